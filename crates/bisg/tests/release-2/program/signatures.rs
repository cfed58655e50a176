//! Compiles only while each type keeps its traits and fields, and each function its signature.
//!
//! It was generated from rustdoc's JSON. The other files call the generic functions and name the variants.

use std::borrow::Cow;
use std::convert::identity;
use std::ffi::c_void;
use std::fmt::{Debug, Display};
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::time::Duration;

use bisg::plugin::{abi, method};
use bisg::*;

macro_rules! implements {
    ($kind:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$kind>();
    }};
}

fn status() {
    implements!(Status: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug + PartialEq + Eq + Display);
}

fn stop_reason() {
    implements!(StopReason: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug + PartialEq + Eq + Display);
    let _: fn(StopReason) -> bool = StopReason::can_resume;
}

fn predictions() {
    implements!(Predictions: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug);
    let _: fn(Predictions) -> Vec<f64> = |it| it.values;
    let _: fn(Predictions) -> Option<Vec<f64>> = |it| it.scores;
    let _: fn(Predictions) -> Option<([String; 2], Vec<Option<bool>>)> = |it| it.classes;
    let _: fn(Predictions) -> Option<Vec<f64>> = |it| it.probabilities;
    let _: fn(Predictions) -> Option<(&'static str, f64, usize)> = |it| it.error;
    let _: fn(Predictions) -> Vec<String> = |it| it.warnings;
}

fn abi_method_methods_extension() {
    implements!(abi::method::MethodsExtension: Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::method::MethodsExtension) -> *const *const abi::method::MethodClass = |it| it.methods;
    let _: fn(abi::method::MethodsExtension) -> usize = |it| it.method_count;
}

fn abi_method_method_class() {
    implements!(abi::method::MethodClass: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::method::MethodClass) -> u32 = |it| it.size;
    let _: fn(abi::method::MethodClass) -> u32 = |it| it.needs;
    let _: fn(abi::method::MethodClass) -> abi::Text = |it| it.name;
    let _: fn(abi::method::MethodClass) -> abi::Text = |it| it.summary;
    let _: fn(abi::method::MethodClass) -> abi::Text = |it| it.citation;
    let _: fn(abi::method::MethodClass) -> *const abi::Param = |it| it.params;
    let _: fn(abi::method::MethodClass) -> usize = |it| it.param_count;
    let _: fn(abi::method::MethodClass) -> Option<abi::method::CreateMethod> = |it| it.create;
    let _: fn(abi::method::MethodClass) -> Option<unsafe extern "C" fn(*mut c_void)> = |it| it.destroy;
    let _: fn(abi::method::MethodClass) -> Option<abi::method::Step> = |it| it.step;
    let _: fn(abi::method::MethodClass) -> Option<abi::method::Show> = |it| it.show;
    let _: fn(abi::method::MethodClass) -> Option<abi::method::Show> = |it| it.save;
    let _: fn(abi::method::MethodClass) -> Option<abi::method::Restore> = |it| it.restore;
    let _: fn(abi::method::MethodClass) -> abi::Text = |it| it.grid;
}

fn abi_method_sink() {
    implements!(abi::method::Sink: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::method::Sink) -> u32 = |it| it.size;
    let _: fn(abi::method::Sink) -> *mut c_void = |it| it.context;
    let _: fn(abi::method::Sink) -> unsafe extern "C" fn(*mut c_void, abi::Numbers) = |it| it.point;
    let _: fn(abi::method::Sink) -> unsafe extern "C" fn(*mut c_void, abi::Text, f64) = |it| it.number;
    let _: fn(abi::method::Sink) -> unsafe extern "C" fn(*mut c_void, *const u8, usize) = |it| it.bytes;
}

fn abi_method_host() {
    implements!(abi::method::Host: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::method::Host) -> u32 = |it| it.size;
    let _: fn(abi::method::Host) -> *mut c_void = |it| it.context;
    let _: fn(abi::method::Host) -> usize = |it| it.columns;
    let _: fn(abi::method::Host) -> *const f64 = |it| it.start;
    let _: fn(
        abi::method::Host,
    ) -> unsafe extern "C" fn(*mut c_void, u32, *const f64, f64, f64, *mut f64) -> abi::Status = |it| it.ask;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, u32) -> f64 = |it| it.constant;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, u32, *const abi::Reporter) -> abi::Status =
        |it| it.check;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, u32, f64) -> f64 = |it| it.random;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, u32, abi::Text) = |it| it.say;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, f64, f64) = |it| it.rates;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, usize, f64) = |it| it.derive;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, usize) -> usize = |it| it.split_rows;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, usize) -> *mut f64 = |it| it.keep;
    let _: fn(abi::method::Host) -> unsafe extern "C" fn(*mut c_void, abi::Text) -> *const c_void = |it| it.extension;
}

fn abi_text<'a>() {
    implements!(abi::Text: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::Text) -> *const u8 = |it| it.bytes;
    let _: fn(abi::Text) -> usize = |it| it.length;
    let _: fn(&str) -> abi::Text = abi::Text::new;
    let _: unsafe fn(abi::Text) -> Cow<'a, str> = abi::Text::read;
}

fn abi_numbers() {
    implements!(abi::Numbers: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::Numbers) -> *const f64 = |it| it.values;
    let _: fn(abi::Numbers) -> usize = |it| it.length;
    let _: fn(&[f64]) -> abi::Numbers = abi::Numbers::new;
}

fn abi_reporter() {
    implements!(abi::Reporter: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::Reporter) -> *mut c_void = |it| it.context;
    let _: fn(abi::Reporter) -> unsafe extern "C" fn(*mut c_void, abi::Text) = |it| it.report;
}

fn abi_plugin() {
    implements!(abi::Plugin: Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::Plugin) -> u32 = |it| it.abi_version;
    let _: fn(abi::Plugin) -> u32 = |it| it.size;
    let _: fn(abi::Plugin) -> abi::Text = |it| it.name;
    let _: fn(abi::Plugin) -> abi::Text = |it| it.version;
    let _: fn(abi::Plugin) -> *const *const abi::OracleClass = |it| it.oracles;
    let _: fn(abi::Plugin) -> usize = |it| it.oracle_count;
    let _: fn(abi::Plugin) -> Option<unsafe extern "C" fn()> = |it| it.on_load;
}

fn abi_oracle_class() {
    implements!(abi::OracleClass: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::OracleClass) -> u32 = |it| it.size;
    let _: fn(abi::OracleClass) -> u32 = |it| it.kind;
    let _: fn(abi::OracleClass) -> abi::Text = |it| it.name;
    let _: fn(abi::OracleClass) -> abi::Text = |it| it.formula;
    let _: fn(abi::OracleClass) -> abi::Text = |it| it.help;
    let _: fn(abi::OracleClass) -> *const abi::Param = |it| it.params;
    let _: fn(abi::OracleClass) -> usize = |it| it.param_count;
    let _: fn(abi::OracleClass) -> Option<abi::Create> = |it| it.create;
    let _: fn(abi::OracleClass) -> Option<unsafe extern "C" fn(*mut c_void)> = |it| it.destroy;
    let _: fn(abi::OracleClass) -> Option<abi::Evaluate> = |it| it.value;
    let _: fn(abi::OracleClass) -> Option<abi::Evaluate> = |it| it.gradient;
    let _: fn(abi::OracleClass) -> Option<abi::Evaluate> = |it| it.subgradient;
    let _: fn(abi::OracleClass) -> Option<abi::EvaluateWith> = |it| it.prox;
    let _: fn(abi::OracleClass) -> Option<unsafe extern "C" fn(*const c_void, abi::Text) -> *const c_void> =
        |it| it.extension;
}

fn abi_param() {
    implements!(abi::Param: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::Param) -> u32 = |it| it.kind;
    let _: fn(abi::Param) -> u32 = |it| it.flags;
    let _: fn(abi::Param) -> abi::Text = |it| it.name;
    let _: fn(abi::Param) -> abi::Text = |it| it.help;
    let _: fn(abi::Param) -> abi::Text = |it| it.choices;
    let _: fn(abi::Param) -> f64 = |it| it.default_value;
    let _: fn(abi::Param) -> f64 = |it| it.min;
    let _: fn(abi::Param) -> f64 = |it| it.max;
}

fn abi_setup() {
    implements!(abi::Setup: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::Setup) -> usize = |it| it.columns;
    let _: fn(abi::Setup) -> *const abi::Numbers = |it| it.arguments;
    let _: fn(abi::Setup) -> usize = |it| it.argument_count;
    let _: fn(abi::Setup) -> *const abi::Data = |it| it.data;
}

fn abi_data() {
    implements!(abi::Data: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: fn(abi::Data) -> usize = |it| it.rows;
    let _: fn(abi::Data) -> usize = |it| it.columns;
    let _: fn(abi::Data) -> *const f64 = |it| it.values;
    let _: fn(abi::Data) -> *const usize = |it| it.row_starts;
    let _: fn(abi::Data) -> *const u32 = |it| it.column_indices;
    let _: fn(abi::Data) -> *const f64 = |it| it.target;
    let _: fn(abi::Data) -> *const c_void = |it| it.owner;
    let _: fn(abi::Data) -> unsafe extern "C" fn(*const c_void) = |it| it.retain;
    let _: fn(abi::Data) -> unsafe extern "C" fn(*const c_void) = |it| it.release;
}

fn abi_properties() {
    implements!(abi::Properties: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug);
    let _: fn(abi::Properties) -> u32 = |it| it.offers;
    let _: fn(abi::Properties) -> u32 = |it| it.flags;
    let _: fn(abi::Properties) -> f64 = |it| it.gradient_lipschitz;
    let _: fn(abi::Properties) -> f64 = |it| it.value_lipschitz;
    let _: fn(abi::Properties) -> f64 = |it| it.strong_convexity;
    let _: fn(abi::Properties) -> [f64; 2] = |it| it.quasi_lipschitz;
    let _: fn(abi::Properties) -> f64 = |it| it.lower_bound;
    let _: fn(abi::Properties) -> f64 = |it| it.diameter;
    let _: abi::Properties = abi::Properties::UNKNOWN;
}

fn abi_rows_extension() {
    implements!(abi::RowsExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(
        abi::RowsExtension,
    ) -> unsafe extern "C" fn(
        *const c_void,
        usize,
        usize,
        *mut *mut c_void,
        *const abi::Reporter,
    ) -> abi::Status = |it| it.part;
}

fn abi_structure_extension() {
    implements!(abi::StructureExtension: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::StructureExtension) -> abi::Text = |it| it.name;
    let _: fn(abi::StructureExtension) -> abi::Numbers = |it| it.values;
}

fn abi_linear_minimizer_extension() {
    implements!(abi::LinearMinimizerExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::LinearMinimizerExtension) -> abi::Evaluate = |it| it.minimize;
}

fn abi_level_projection_extension() {
    implements!(abi::LevelProjectionExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::LevelProjectionExtension) -> abi::EvaluateWith = |it| it.project;
}

fn abi_batch_extension() {
    implements!(abi::BatchExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(
        abi::BatchExtension,
    ) -> unsafe extern "C" fn(
        *const c_void,
        *const usize,
        usize,
        *const f64,
        usize,
        *mut f64,
        *const abi::Reporter,
    ) -> abi::Status = |it| it.slope;
}

fn abi_iterated_prox_extension() {
    implements!(abi::IteratedProxExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::IteratedProxExtension) -> f64 = |it| it.tolerance;
    let _: fn(abi::IteratedProxExtension) -> usize = |it| it.warm_length;
    let _: fn(
        abi::IteratedProxExtension,
    ) -> unsafe extern "C" fn(
        *const c_void,
        *const f64,
        usize,
        f64,
        *mut f64,
        *mut f64,
        *const abi::Reporter,
    ) -> abi::Status = |it| it.prox_from;
}

fn abi_operator_extension() {
    implements!(abi::OperatorExtension: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(abi::OperatorExtension) -> usize = |it| it.rows;
    let _: fn(abi::OperatorExtension) -> abi::Evaluate = |it| it.apply;
    let _: fn(abi::OperatorExtension) -> abi::Evaluate = |it| it.adjoint;
    let _: fn(abi::OperatorExtension) -> Option<abi::Evaluate> = |it| it.normal;
}

fn method_oracles<'a>() {
    implements!(method::Oracles<'a>: Unpin);
    let _: fn(&mut method::Oracles<'a>, &[f64]) -> plugin::Result<f64> = method::Oracles::f;
    let _: fn(&mut method::Oracles<'a>, &[f64]) -> plugin::Result<f64> = method::Oracles::phi;
    let _: fn(&mut method::Oracles<'a>, &[f64]) -> plugin::Result<f64> = method::Oracles::omega;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::grad_f;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::grad_sigma;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::phi_slope;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::omega_slope;
    let _: fn(&mut method::Oracles<'a>, usize, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::part_slope;
    let _: fn(&mut method::Oracles<'a>, usize, u64, &[f64], &mut [f64]) -> plugin::Result<()> =
        method::Oracles::batch_phi_slope;
    let _: fn(&mut method::Oracles<'a>, usize, u64, &[f64], &mut [f64]) -> plugin::Result<()> =
        method::Oracles::batch_omega_slope;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, &mut [f64]) -> plugin::Result<()> = method::Oracles::prox_g;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, &mut [f64]) -> plugin::Result<()> = method::Oracles::prox_psi;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, &mut [f64]) -> plugin::Result<()> = method::Oracles::prox_omega;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::project;
    let _: fn(&mut method::Oracles<'a>, &[f64], &mut [f64]) -> plugin::Result<()> = method::Oracles::linear_minimizer;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, &mut [f64]) -> plugin::Result<()> = method::Oracles::prox_gradient;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64) -> plugin::Result<f64> = method::Oracles::joint_value;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, &mut [f64]) -> plugin::Result<()> =
        method::Oracles::joint_gradient;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, f64, &mut [f64]) -> plugin::Result<()> =
        method::Oracles::joint_prox;
    let _: fn(&mut method::Oracles<'a>, &[f64], f64, f64, &mut [f64]) -> plugin::Result<()> =
        method::Oracles::joint_step;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::lipschitz;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::sigma_lipschitz;
    let _: fn(&method::Oracles<'a>, f64) -> f64 = method::Oracles::joint_step_size;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::strong_convexity;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::diameter;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::phi_value_lipschitz;
    let _: fn(&method::Oracles<'a>) -> f64 = method::Oracles::omega_lower_bound;
    let _: fn(&method::Oracles<'a>) -> usize = method::Oracles::phi_rows;
    let _: fn(&mut method::Oracles<'a>) -> f64 = method::Oracles::uniform;
    let _: fn(&mut method::Oracles<'a>) -> f64 = method::Oracles::normal;
    let _: fn(&mut method::Oracles<'a>, usize) -> usize = method::Oracles::below;
    let _: fn(&mut method::Oracles<'a>, &str) = method::Oracles::converged;
}

fn method_setup<'a>() {
    implements!(method::Setup<'a>: Unpin + Deref + DerefMut);
    let _: fn(&method::Setup<'a>) -> Vec<f64> = method::Setup::start;
    let _: fn(&mut method::Setup<'a>) -> plugin::Result<Vec<f64>> = method::Setup::feasible_start;
    let _: fn(&method::Setup<'a>) -> Vec<f64> = method::Setup::zeros;
    let _: fn(&method::Setup<'a>, &str) -> plugin::Result<f64> = method::Setup::number;
    let _: fn(&mut method::Setup<'a>, &str, f64) -> plugin::Result<f64> = method::Setup::number_or;
    let _: fn(&method::Setup<'a>, &str) -> plugin::Result<usize> = method::Setup::choice;
    let _: fn(&method::Setup<'a>, method::Need) -> bool = method::Setup::has;
    let _: fn(&method::Setup<'a>, method::Need) -> plugin::Result<()> = method::Setup::require;
    let _: fn(&mut method::Setup<'a>, usize) -> plugin::Result<usize> = method::Setup::split_rows;
    let _: fn(&mut method::Setup<'a>, &str) = method::Setup::note;
    let _: fn(&mut method::Setup<'a>, &str) = method::Setup::warn;
}

fn method_toy() {
    implements!(method::Toy: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: [f64; 2] = method::Toy::ANSWER;
}

fn method_need() {
    implements!(method::Need: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug + PartialEq + Eq);
}

fn plugin_data() {
    implements!(plugin::Data: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone);
    let _: fn(Vec<f64>, Vec<f64>) -> plugin::Data = plugin::Data::dense;
    let _: for<'s> fn(&'s plugin::Data) -> &'s abi::Data = plugin::Data::as_abi;
    let _: for<'s> fn(&'s plugin::Data) -> plugin::Matrix<'s> = plugin::Data::matrix;
    let _: for<'s> fn(&'s plugin::Data) -> &'s [f64] = plugin::Data::target;
}

fn plugin_matrix<'a>() {
    implements!(plugin::Matrix<'a>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug);
    let _: fn(&plugin::Matrix<'a>) -> usize = plugin::Matrix::rows;
    let _: fn(&plugin::Matrix<'a>) -> usize = plugin::Matrix::columns;
    let _: fn(&plugin::Matrix<'a>, usize) -> plugin::Row<'a> = plugin::Matrix::row;
}

fn plugin_row<'a>() {
    implements!(plugin::Row<'a>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug);
    let _: fn(&plugin::Row<'a>, &[f64]) -> f64 = plugin::Row::dot;
    let _: fn(&plugin::Row<'a>, f64, &mut [f64]) = plugin::Row::add_to;
}

fn plugin_error() {
    implements!(plugin::Error: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug + PartialEq + Eq + Display + std::error::Error);
}

fn plugin_as_operator() {
    implements!(plugin::AsOperator<super::sdk::Same>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn plugin_kind() {
    implements!(plugin::Kind: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy + Debug + PartialEq + Eq);
}

fn plugin_param() {
    implements!(plugin::Param: Unpin + UnwindSafe + RefUnwindSafe + Clone + Copy);
    let _: plugin::Param = plugin::Param::SHAPE;
    let _: plugin::Param = plugin::Param::SEED;
    let _: fn(&'static str, &'static str) -> plugin::Param = plugin::Param::number;
    let _: fn(&'static str, &'static str) -> plugin::Param = plugin::Param::integer;
    let _: fn(&'static str, &'static str) -> plugin::Param = plugin::Param::per_column;
    let _: fn(&'static str, &'static str) -> plugin::Param = plugin::Param::list;
    let _: fn(&'static str, &'static str, &'static str) -> plugin::Param = plugin::Param::choice;
    let _: fn(plugin::Param, f64) -> plugin::Param = plugin::Param::default;
    let _: fn(plugin::Param, &'static str) -> plugin::Param = plugin::Param::derived;
    let _: fn(plugin::Param, f64) -> plugin::Param = plugin::Param::at_least;
    let _: fn(plugin::Param, f64) -> plugin::Param = plugin::Param::above;
    let _: fn(plugin::Param, f64) -> plugin::Param = plugin::Param::at_most;
    let _: fn(plugin::Param, f64) -> plugin::Param = plugin::Param::below;
}

fn plugin_properties() {
    implements!(plugin::Properties: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug + Default);
    let _: fn() -> plugin::Properties = plugin::Properties::new;
    let _: fn(plugin::Properties, f64) -> plugin::Properties = plugin::Properties::smooth;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::subgradient;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::prox;
    let _: fn(plugin::Properties, f64, usize) -> plugin::Properties = plugin::Properties::iterated_prox;
    let _: fn(plugin::Properties, f64) -> plugin::Properties = plugin::Properties::lipschitz;
    let _: fn(plugin::Properties, f64) -> plugin::Properties = plugin::Properties::strongly_convex;
    let _: fn(plugin::Properties, f64, f64) -> plugin::Properties = plugin::Properties::quasi_lipschitz;
    let _: fn(plugin::Properties, f64) -> plugin::Properties = plugin::Properties::lower_bound;
    let _: fn(plugin::Properties, f64) -> plugin::Properties = plugin::Properties::diameter;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::coercive;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::separable;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::sign_invariant;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::splits_by_rows;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::batches;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::of_predictions;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::linear_minimizer;
    let _: fn(plugin::Properties) -> plugin::Properties = plugin::Properties::level_projection;
    let _: fn(plugin::Properties, &'static str, &[f64]) -> plugin::Properties = plugin::Properties::structure;
}

fn plugin_setup() {
    implements!(plugin::Setup: Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(plugin::Setup, &str, &[f64]) -> plugin::Result<plugin::Setup> = plugin::Setup::with;
    let _: fn(plugin::Setup, plugin::Data) -> plugin::Setup = plugin::Setup::with_data;
    let _: fn(&plugin::Setup) -> usize = plugin::Setup::columns;
    let _: fn(&plugin::Setup, &str) -> plugin::Result<f64> = plugin::Setup::number;
    let _: fn(&plugin::Setup, &str) -> plugin::Result<usize> = plugin::Setup::choice;
    let _: for<'s> fn(&'s plugin::Setup, &str) -> plugin::Result<&'s [f64]> = plugin::Setup::numbers;
    let _: fn(&plugin::Setup) -> plugin::Result<[usize; 2]> = plugin::Setup::shape;
    let _: fn(&plugin::Setup) -> plugin::Result<plugin::Data> = plugin::Setup::data;
}

fn difference() {
    implements!(Difference: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug + PartialEq);
    let _: fn(Difference) -> String = |it| it.run;
    let _: fn(Difference) -> u64 = |it| it.iteration;
    let _: fn(Difference) -> String = |it| it.what;
    let _: fn(Difference) -> String = |it| it.likely_cause;
}

fn error() {
    implements!(Error: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug + PartialEq + Eq + Display + std::error::Error);
}

fn answer() {
    implements!(Answer: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug);
    let _: fn(&Answer) -> Status = Answer::status;
    let _: fn(&Answer) -> f64 = Answer::phi;
    let _: fn(&Answer) -> Option<f64> = Answer::omega;
    let _: for<'s> fn(&'s Answer) -> Option<&'s [f64]> = Answer::x;
    let _: for<'s> fn(&'s Answer) -> &'s [String] = Answer::names;
    let _: fn(&Answer) -> Option<f64> = Answer::test_error;
    let _: fn(&Answer) -> Vec<String> = Answer::notes;
    let _: fn(&Answer) -> Vec<String> = Answer::warnings;
    let _: fn(&Answer) -> serde_json::Value = Answer::to_json;
}

fn catalog() {
    implements!(Catalog: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Default);
    let _: fn() -> Catalog = Catalog::new;
    let _: fn(Catalog, Duration) -> Catalog = Catalog::with_step_timeout;
    let _: for<'s> fn(&'s Catalog) -> Vec<&'s str> = Catalog::methods;
    let _: for<'s> fn(&'s Catalog) -> Vec<&'s str> = Catalog::oracles;
}

fn control() {
    implements!(Control: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Default);
    let _: fn(&Control) = Control::cancel;
    let _: fn(&Control) -> Progress = Control::progress;
}

fn progress() {
    implements!(Progress: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug + PartialEq);
    let _: fn(Progress) -> String = |it| it.activity;
    let _: fn(Progress) -> Option<f64> = |it| it.share;
}

fn data() {
    implements!(Data: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug);
    let _: fn(Data, Data) -> Result<Data> = Data::holding_out;
}

fn problem() {
    implements!(Problem: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone);
    let _: fn(Data) -> Problem = Problem::new;
    let _: fn(Problem, usize, usize) -> Problem = Problem::shape;
    let _: fn(Problem, f64) -> Problem = Problem::lipschitz;
    let _: fn(Problem, u64) -> Problem = Problem::seed;
    let _: fn(Problem, f64) -> Problem = Problem::reference_seconds;
    let _: fn(Problem, Catalog) -> Problem = Problem::catalog;
    let _: fn(Problem, usize) -> Problem = Problem::cores;
    let _: fn(Problem, Control) -> Problem = Problem::control;
    let _: fn(&Problem) -> Result<Answer> = Problem::solve;
    let _: fn(&Problem) -> Race = Problem::race_as_set_up;
}

fn race() {
    implements!(Race: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Race, u64) -> Race = Race::iterations;
    let _: fn(Race, f64) -> Race = Race::seconds;
    let _: fn(Race, f64) -> Race = Race::inner_gap;
    let _: fn(Race, f64) -> Race = Race::outer_gap;
    let _: fn(Race, f64) -> Race = Race::distance;
    let _: fn(Race, usize) -> Race = Race::repeats;
    let _: fn(Race, bool) -> Race = Race::overwrite;
    let _: fn(Race, Catalog) -> Race = Race::catalog;
    let _: fn(Race, usize) -> Race = Race::cores;
    let _: fn(Race) -> Result<Session> = Race::run;
    let _: fn(Race) -> Result<Running> = Race::start;
}

fn run<'a>() {
    implements!(Run<'a>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone);
    let _: fn(&Run<'a>) -> &'a str = Run::method;
    let _: for<'s> fn(&'s Run<'a>) -> &'s str = Run::label;
    let _: fn(&Run<'a>, &str) -> Option<f64> = Run::parameter;
    let _: fn(&Run<'a>) -> Option<u64> = Run::seed;
    let _: fn(&Run<'a>) -> Option<Answer> = Run::answer;
    let _: fn(&Run<'a>) -> Option<StopReason> = Run::stop;
    let _: fn(&Run<'a>) -> Option<&'a str> = Run::message;
    let _: fn(&Run<'a>) -> u64 = Run::iterations;
    let _: fn(&Run<'a>) -> Option<&'a [f64]> = Run::x;
    let _: fn(&Run<'a>, &str) -> Option<Vec<f64>> = Run::series;
    let _: fn(&Run<'a>, &str) -> Option<f64> = Run::last;
    let _: fn(&Run<'a>) -> Vec<&'a str> = Run::own_names;
    let _: fn(&Run<'a>) -> bool = Run::has_fair_clock;
}

fn running() {
    implements!(Running: Send + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&mut Running, Duration) -> bool = Running::advance;
    let _: for<'s> fn(&'s Running) -> &'s Session = Running::session;
    let _: fn(&Running) -> Progress = Running::progress;
    let _: fn(&mut Running) = Running::stop;
    let _: fn(Running) -> Result<Session> = Running::finish;
    let _: fn(&Running) -> bool = Running::has_failed;
}

fn session() {
    implements!(Session: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug + Display);
    let _: for<'s> fn(&'s Session) -> Vec<Run<'s>> = Session::runs;
    let _: fn(&Session) -> Option<Answer> = Session::answer;
    let _: for<'s> fn(&'s Session) -> Vec<(&'s str, &'s str)> = Session::skipped;
    let _: fn(&Session) -> Vec<String> = Session::warnings;
    let _: for<'s> fn(&'s Session) -> Option<&'s Path> = Session::path;
    let _: fn(&Session) -> serde_json::Value = Session::to_json;
    let _: fn(&Session, Option<usize>) -> Result<Vec<(String, f64)>> = Session::own_coefficients;
    let _: fn(Session, Catalog) -> Session = Session::catalog;
    let _: fn(Session, Data) -> Session = Session::data;
    let _: fn(Session, Control) -> Session = Session::control;
    let _: fn(&Session, &str, Trace) -> Result<Session> = Session::import;
    let _: fn(&Session) -> Result<Option<Difference>> = Session::verify;
    let _: fn(&Session) -> Vec<String> = Session::caveats;
    let _: fn(Session) -> Race = Session::resume;
}

fn trace() {
    implements!(Trace: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone + Debug);
    let _: fn(Trace, u64) -> Trace = Trace::seed;
}

fn functions_and_aliases() {
    let _: fn(
        unsafe extern "C" fn(
            *const abi::method::Host,
            *const f64,
            usize,
            *mut *mut c_void,
            *const abi::Reporter,
        ) -> abi::Status,
    ) -> abi::method::CreateMethod = identity;
    let _: fn(
        unsafe extern "C" fn(*mut c_void, *const abi::method::Host, u64, *const abi::Reporter) -> abi::Status,
    ) -> abi::method::Step = identity;
    let _: fn(
        unsafe extern "C" fn(*const c_void, *const abi::method::Sink, *const abi::Reporter) -> abi::Status,
    ) -> abi::method::Show = identity;
    let _: fn(
        unsafe extern "C" fn(*mut c_void, *const u8, usize, *const abi::Reporter) -> abi::Status,
    ) -> abi::method::Restore = identity;
    let _: fn(unsafe extern "C" fn(abi::Text) -> *const c_void) -> abi::PluginExtension = identity;
    let _: fn(i32) -> abi::Status = identity;
    let _: fn(
        unsafe extern "C" fn(
            *const abi::Setup,
            *mut *mut c_void,
            *mut abi::Properties,
            *const abi::Reporter,
        ) -> abi::Status,
    ) -> abi::Create = identity;
    let _: fn(
        unsafe extern "C" fn(*const c_void, *const f64, usize, *mut f64, *const abi::Reporter) -> abi::Status,
    ) -> abi::Evaluate = identity;
    let _: fn(
        unsafe extern "C" fn(*const c_void, *const f64, usize, f64, *mut f64, *const abi::Reporter) -> abi::Status,
    ) -> abi::EvaluateWith = identity;
    let _: fn(&mut [f64], f64, &[f64], f64, &[f64]) = method::vector::combine;
    let _: fn(&mut [f64], f64, f64, &[f64]) = method::vector::blend;
    let _: fn(&mut [f64], f64, &[f64]) = method::vector::add_scaled;
    let _: fn(&[f64], &[f64]) -> f64 = method::vector::dot;
    let _: fn(&[f64]) -> f64 = method::vector::norm;
    let _: fn(&[f64], &[f64]) -> f64 = method::vector::distance;
    let _: fn(u64, f64, f64) -> f64 = method::decay;
    let _: fn(std::result::Result<u8, plugin::Error>) -> plugin::Result<u8> = identity;
    let _: fn(std::result::Result<u8, Error>) -> Result<u8> = identity;
}

const _: () = {
    assert!(matches!(abi::method::METHODS_EXTENSION.as_bytes(), b"bisg.methods/1"));
    assert!(abi::method::BROKEN == 2i32);
    assert!(abi::method::MOST_NUMBERS == 16usize);
    assert!(abi::method::NEEDS_COMPOSITE_INNER == 1u32);
    assert!(abi::method::NEEDS_KNOWN_LIPSCHITZ == 2u32);
    assert!(abi::method::NEEDS_SMOOTH_INNER == 4u32);
    assert!(abi::method::NEEDS_INNER_SUBGRADIENT == 8u32);
    assert!(abi::method::NEEDS_NO_CONSTRAINTS == 16u32);
    assert!(abi::method::NEEDS_BOUNDED_SET == 32u32);
    assert!(abi::method::NEEDS_LINEAR_MINIMIZER == 64u32);
    assert!(abi::method::NEEDS_COMPOSITE_OUTER == 128u32);
    assert!(abi::method::NEEDS_OUTER_PROX == 256u32);
    assert!(abi::method::NEEDS_OUTER_SUBGRADIENT == 512u32);
    assert!(abi::method::NEEDS_SMOOTH_OUTER == 1_024u32);
    assert!(abi::method::NEEDS_STRONGLY_CONVEX_OUTER == 2_048u32);
    assert!(abi::method::NEEDS_JOINT_PROX == 4_096u32);
    assert!(abi::method::ASK_F == 0u32);
    assert!(abi::method::ASK_PHI == 1u32);
    assert!(abi::method::ASK_OMEGA == 2u32);
    assert!(abi::method::ASK_JOINT_VALUE == 3u32);
    assert!(abi::method::ASK_GRAD_F == 4u32);
    assert!(abi::method::ASK_GRAD_SIGMA == 5u32);
    assert!(abi::method::ASK_PHI_SLOPE == 6u32);
    assert!(abi::method::ASK_OMEGA_SLOPE == 7u32);
    assert!(abi::method::ASK_PART_SLOPE == 8u32);
    assert!(abi::method::ASK_JOINT_GRADIENT == 9u32);
    assert!(abi::method::ASK_PROX_G == 10u32);
    assert!(abi::method::ASK_PROX_PSI == 11u32);
    assert!(abi::method::ASK_PROX_OMEGA == 12u32);
    assert!(abi::method::ASK_PROJECT == 13u32);
    assert!(abi::method::ASK_LINEAR_MINIMIZER == 14u32);
    assert!(abi::method::ASK_PROX_GRADIENT == 15u32);
    assert!(abi::method::ASK_JOINT_PROX == 16u32);
    assert!(abi::method::ASK_JOINT_STEP == 17u32);
    assert!(abi::method::ASK_BATCH_PHI_SLOPE == 18u32);
    assert!(abi::method::ASK_BATCH_OMEGA_SLOPE == 19u32);
    assert!(abi::method::CONSTANT_LIPSCHITZ == 0u32);
    assert!(abi::method::CONSTANT_SIGMA_LIPSCHITZ == 1u32);
    assert!(abi::method::CONSTANT_JOINT_SIGMA_LIPSCHITZ == 2u32);
    assert!(abi::method::CONSTANT_STRONG_CONVEXITY == 3u32);
    assert!(abi::method::CONSTANT_DIAMETER == 4u32);
    assert!(abi::method::CONSTANT_PHI_VALUE_LIPSCHITZ == 5u32);
    assert!(abi::method::CONSTANT_OMEGA_LOWER_BOUND == 6u32);
    assert!(abi::method::CONSTANT_PHI_ROWS == 7u32);
    assert!(abi::method::RANDOM_UNIFORM == 0u32);
    assert!(abi::method::RANDOM_NORMAL == 1u32);
    assert!(abi::method::RANDOM_BELOW == 2u32);
    assert!(abi::method::SAY_NOTE == 0u32);
    assert!(abi::method::SAY_WARNING == 1u32);
    assert!(abi::method::SAY_CONVERGED == 2u32);
    assert!(abi::VERSION == 1u32);
    assert!(matches!(abi::ENTRY_SYMBOL.as_bytes(), b"bisg_plugin"));
    assert!(matches!(abi::EXTENSION_SYMBOL.as_bytes(), b"bisg_plugin_extension"));
    assert!(abi::OK == 0i32);
    assert!(abi::FAILED == 1i32);
    assert!(abi::KIND_PENALTY == 0u32);
    assert!(abi::KIND_LOSS == 1u32);
    assert!(abi::KIND_SET == 2u32);
    assert!(abi::KIND_OPERATOR == 3u32);
    assert!(abi::PARAM_NUMBER == 0u32);
    assert!(abi::PARAM_INTEGER == 1u32);
    assert!(abi::PARAM_PER_COLUMN == 2u32);
    assert!(abi::PARAM_LIST == 3u32);
    assert!(abi::PARAM_CHOICE == 4u32);
    assert!(abi::EXCLUDES_MIN == 1u32);
    assert!(abi::EXCLUDES_MAX == 2u32);
    assert!(abi::IS_DERIVED == 4u32);
    assert!(abi::IS_FROM_HOST == 8u32);
    assert!(abi::OFFERS_GRADIENT == 1u32);
    assert!(abi::OFFERS_SUBGRADIENT == 2u32);
    assert!(abi::OFFERS_PROX == 4u32);
    assert!(abi::IS_COERCIVE == 1u32);
    assert!(abi::IS_SEPARABLE == 2u32);
    assert!(abi::IS_SIGN_INVARIANT == 4u32);
    assert!(abi::IS_OF_PREDICTIONS == 8u32);
    assert!(matches!(abi::BATCH_EXTENSION.as_bytes(), b"bisg.batch/1"));
    assert!(matches!(abi::ITERATED_PROX_EXTENSION.as_bytes(), b"bisg.iterated-prox/1"));
    assert!(matches!(abi::OPERATOR_EXTENSION.as_bytes(), b"bisg.operator/1"));
    assert!(matches!(abi::ROWS_EXTENSION.as_bytes(), b"bisg.rows/1"));
    assert!(matches!(abi::STRUCTURE_EXTENSION.as_bytes(), b"bisg.structure/1"));
    assert!(matches!(abi::LINEAR_MINIMIZER_EXTENSION.as_bytes(), b"bisg.linear-minimizer/1"));
    assert!(matches!(abi::LEVEL_PROJECTION_EXTENSION.as_bytes(), b"bisg.level-projection/1"));
};
