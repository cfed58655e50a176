//! Dense and sparse matrices, the kernels that steps are made of, and the factorisations behind reference answers.

mod accelerate;
mod basis;
#[doc(hidden)]
#[allow(unsafe_code)]
pub mod cpu_time;
mod echelon;
mod factor;
mod flat;
#[allow(unsafe_code)]
pub mod kernels;
#[doc(hidden)]
pub mod maths;
mod matrix;
mod per_process;
mod random;
mod saddle;
pub mod scratch;
mod shape;
#[doc(hidden)]
pub mod singular;
mod spectral;
pub mod team;
mod threshold;
mod transform;
mod two_way;
mod view;

pub use echelon::Echelon;
pub use factor::{gram, orthonormal_rows, triangular_factor};
pub use matrix::{Csr, Matrix, Observations};
#[doc(hidden)]
pub use per_process::PerProcess;
pub use random::Random;
#[doc(hidden)]
pub use saddle::Saddle;
pub use spectral::{squared_norm_bound, squared_norm_bound_with};
#[doc(hidden)]
pub use spectral::{squared_norm_bound_of_map, with_quicker_bounds};
#[doc(hidden)]
pub use {accelerate::accelerate, basis::Basis, flat::Flat, shape::Shape, transform::Transform};

pub use threshold::threshold;
pub use two_way::TwoWay;
pub use view::{View, Weigh};
