//! Gaussian elimination along a chain of cells, each of which shares its last unknowns with the next.

/// The equations of one cell and those left over from the last, after its own unknowns are eliminated.
struct Front {
    /// L and U in place. The columns are the cell's unknowns, then the border's.
    rows: Vec<Vec<f64>>,
    /// The original place of each row.
    order: Vec<usize>,
    eliminated: usize,
}

impl Front {
    fn new(mut rows: Vec<Vec<f64>>, eliminated: usize) -> Self {
        let mut order: Vec<_> = (0..rows.len()).collect();
        for column in 0..eliminated {
            let size = |row: &usize| rows[*row][column].abs();
            let pivot = (column..rows.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(column);
            rows.swap(column, pivot);
            order.swap(column, pivot);
            let (done, rest) = rows.split_at_mut(column + 1);
            let pivot = &done[column][column..];
            for row in rest.iter_mut().filter(|row| row[column] != 0.0) {
                let factor = row[column] / pivot[0];
                row[column] = factor;
                row[column + 1..]
                    .iter_mut()
                    .zip(&pivot[1..])
                    .for_each(|(entry, above)| *entry -= factor * above);
            }
        }
        Self { rows, order, eliminated }
    }

    fn forward(&self, right: &[f64]) -> Vec<f64> {
        let mut solved = Vec::with_capacity(right.len());
        for (row, &original) in self.rows.iter().zip(&self.order) {
            solved.push(right[original] - dot(&row[..self.eliminated], &solved));
        }
        solved
    }

    /// Fills in the eliminated unknowns, given the others.
    fn backward(&self, solved: &[f64], unknowns: &mut [f64]) {
        for (i, row) in self.rows[..self.eliminated].iter().enumerate().rev() {
            unknowns[i] = (solved[i] - dot(&row[i + 1..], &unknowns[i + 1..])) / row[i];
        }
    }
}

/// Summed in four lanes, which the compiler can vectorise.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let count = a.len().min(b.len());
    let (a_chunks, a_rest) = a[..count].as_chunks::<4>();
    let (b_chunks, b_rest) = b[..count].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}

/// A factorised system. Its equations are those at the first node, those of each cell, and those at the last
/// node. Equations at a node may also use a *border* of further unknowns, which closes a periodic chain.
pub(crate) struct Chain {
    fronts: Vec<Front>,
    /// The unknowns of a node.
    shared: usize,
    border: usize,
}

impl Chain {
    /// The rows at a node hold its `shared` unknowns and then the border; those of a cell, its unknowns alone.
    pub fn new(
        shared: usize,
        [first, last]: [Vec<Vec<f64>>; 2],
        cells: impl Iterator<Item = Vec<Vec<f64>>>,
    ) -> Self {
        let border = first[0].len() - shared;
        let mut fronts = Vec::new();
        let mut carried = first;
        for mut equations in cells {
            let own = equations.len();
            let padding = vec![0.0; own];
            let widen = |row: &Vec<f64>| [&row[..shared], &padding, &row[shared..]].concat();
            let mut rows: Vec<_> = carried.iter().map(widen).collect();
            equations.iter_mut().for_each(|row| row.resize(own + shared + border, 0.0));
            rows.append(&mut equations);
            let front = Front::new(rows, own);
            carried = front.rows[own..].iter().map(|row| row[own..].to_vec()).collect();
            fronts.push(front);
        }
        carried.extend(last);
        fronts.push(Front::new(carried, shared + border));
        Self { fronts, shared, border }
    }

    /// The unknowns of all cells, for right-hand sides in the order of the equations.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut carried = Vec::new();
        let mut rest = right;
        let mut reduced = Vec::new();
        for front in &self.fronts {
            let fresh;
            (fresh, rest) = rest.split_at(front.rows.len() - carried.len());
            let solved = front.forward(&[&carried, fresh].concat());
            carried = solved[front.eliminated..].to_vec();
            reduced.push(solved);
        }
        // This list grows at its head, and ends with the border.
        let mut unknowns: Vec<f64> = Vec::new();
        for (front, solved) in self.fronts.iter().zip(&reduced).rev() {
            let mut local = vec![0.0; front.eliminated];
            if !unknowns.is_empty() {
                local.extend(unknowns[..self.shared].iter().chain(&unknowns[unknowns.len() - self.border..]));
            }
            front.backward(solved, &mut local);
            unknowns.splice(..0, local.into_iter().take(front.eliminated));
        }
        unknowns.truncate(unknowns.len() - self.border);
        unknowns
    }
}
