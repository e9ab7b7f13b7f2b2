//! The tables of Metcalfe and Wihler, and the settings with which we repeat them.

/// One of the paper's tables for one degree r in time.
pub struct Column {
    pub degree: usize,
    pub first_step: f64,
    /// Our ttol = 10^−n for each row. The paper does not list its tolerances.
    pub exponents: [i32; 6],
    /// The published N, ‖U(t_N⁻)‖ and |T∞ − t_N|.
    pub rows: [(usize, f64, f64); 6],
}

pub struct Example {
    pub number: usize,
    pub config: &'static str,
    /// T∞, from an independent radial solver.
    pub blowup_time: f64,
    /// The paper's extrapolation of T∞.
    pub published_time: f64,
    pub columns: &'static [Column],
}

pub const POINT: Example = Example {
    number: 1,
    config: "paper-sample",
    blowup_time: 0.217028770921,
    published_time: 0.21702877415,
    columns: &[
        Column {
            degree: 1,
            first_step: 0.1,
            exponents: [2, 3, 4, 5, 6, 7],
            rows: [
                (4, 14.1317, 1.17e-1),
                (31, 54.8833, 2.33e-2),
                (69, 155.803, 7.65e-3),
                (150, 632.415, 1.79e-3),
                (315, 2108.30, 5.25e-4),
                (654, 6856.42, 1.59e-4),
            ],
        },
        Column {
            degree: 2,
            first_step: 0.125,
            exponents: [2, 5, 6, 7, 8, 9],
            rows: [
                (5, 16.8504, 9.20e-2),
                (44, 522.263, 2.19e-3),
                (87, 1783.33, 6.23e-4),
                (152, 9867.94, 1.10e-4),
                (296, 41288.6, 2.59e-5),
                (609, 155205.0, 6.83e-6),
            ],
        },
        Column {
            degree: 3,
            first_step: 0.125,
            exponents: [2, 4, 7, 9, 10, 11],
            rows: [
                (3, 16.8504, 9.20e-2),
                (22, 257.817, 4.53e-3),
                (63, 8091.38, 1.34e-4),
                (156, 116448.0, 9.12e-6),
                (261, 139696.0, 7.59e-6),
                (451, 199573.0, 5.30e-6),
            ],
        },
    ],
};

pub const RING: Example = Example {
    number: 2,
    config: "ring",
    blowup_time: 0.166461055740,
    published_time: 0.16646111,
    columns: &[
        Column {
            degree: 1,
            first_step: 0.1,
            exponents: [2, 3, 4, 5, 6, 7],
            rows: [
                (14, 48.0293, 2.27e-2),
                (38, 267.104, 3.96e-3),
                (88, 1014.01, 1.03e-3),
                (198, 4147.83, 2.50e-4),
                (435, 24182.8, 4.27e-5),
                (948, 97237.1, 1.06e-5),
            ],
        },
        Column {
            degree: 2,
            first_step: 0.1,
            exponents: [2, 3, 4, 5, 7, 8],
            rows: [
                (3, 17.1009, 6.65e-2),
                (16, 192.648, 5.52e-3),
                (28, 439.572, 2.40e-3),
                (64, 6794.02, 1.53e-4),
                (221, 113665.0, 9.09e-6),
                (404, 136719.0, 7.56e-6),
            ],
        },
    ],
};

/// The runs of Example 3: r₀, and n in ttol = 10^−n.
pub const HP_RUNS: [(usize, i32); 4] = [(1, 3), (2, 5), (3, 7), (4, 9)];
