//! Bases, kernels and spaces against plain evaluation, plain matrices and known integrals.

mod bases;
mod kernels;
mod meshes;
mod spaces;
