//! Dense and sparse matrices, the kernels that steps are made of, and the factorisations behind reference answers.

mod basis;
#[doc(hidden)]
#[allow(unsafe_code)]
pub mod cpu_time;
mod echelon;
mod factor;
#[allow(unsafe_code)]
pub mod kernels;
#[doc(hidden)]
pub mod maths;
mod matrix;
mod random;
mod saddle;
pub mod scratch;
mod spectral;
pub mod team;
mod threshold;
mod two_way;
mod view;

#[doc(hidden)]
pub use basis::Basis;
pub use echelon::Echelon;
pub use factor::{gram, orthonormal_rows, triangular_factor};
pub use matrix::{Csr, Matrix, Observations};
pub use random::Random;
#[doc(hidden)]
pub use saddle::Saddle;
#[doc(hidden)]
pub use spectral::with_quicker_bounds;
pub use spectral::{squared_norm_bound, squared_norm_bound_with};

pub use threshold::threshold;
pub use two_way::TwoWay;
pub use view::{View, Weigh};
