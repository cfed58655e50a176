//! Implements every trait of `bisg::plugin`, and calls every function of its safe part.

use std::collections::VecDeque;
use std::ops::Range;

use bisg::plugin::method::State;
use bisg::plugin::method::prelude::*;
use bisg::plugin::{self, AsOperator, Data, DataSource, Kind, Matrix, Operator, Oracle, Properties, abi};

use super::library::assert_near;

/// This oracle implements only what its trait requires, and the two functions that it declares.
pub struct Pull;

impl Oracle for Pull {
    const NAME: &'static str = "pull";
    const FORMULA: &'static str = "‖x‖² / 2";
    const HELP: &'static str = "Pulls x towards 0.";

    fn new(_: &plugin::Setup) -> Result<Self> {
        Ok(Self)
    }
    fn properties(&self) -> Properties {
        Properties::new().smooth(1.0).prox().strongly_convex(1.0).coercive().structure("elastic_net", &[0.0, 0.5])
    }
    fn value(&self, x: &[f64]) -> Result<f64> {
        Ok(dot(x, x) / 2.0)
    }
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.prox(x, 0.0, out)
    }
    fn prox(&self, x: &[f64], step: f64, out: &mut [f64]) -> Result<()> {
        combine(out, 1.0 / (1.0 + step), x, 0.0, x);
        Ok(())
    }
}

/// This oracle names every item of its trait. It never races, so its claims need not be true.
struct Full;

impl Oracle for Full {
    const NAME: &'static str = "full";
    const FORMULA: &'static str = "0";
    const HELP: &'static str = "Has every kind of parameter.";
    const KIND: Kind = Kind::Loss;
    const PARAMS: &'static [Param] = &[
        Param::SHAPE,
        Param::SEED,
        Param::number("size", "A number.").default(2.0).above(0.0).below(3.0),
        Param::integer("count", "A whole number.").default(1.0).at_least(1.0).at_most(9.0),
        Param::per_column("weights", "One for each column.").default(0.5),
        Param::list("knots", "Any count of numbers."),
        Param::choice("side", "left|right", "A word."),
    ];

    fn new(setup: &plugin::Setup) -> Result<Self> {
        assert_eq!((setup.columns(), setup.shape()?, setup.number("size")?), (2, [1, 2], 2.0));
        assert_eq!((setup.numbers("weights")?, setup.choice("side")?), (&[0.5, 0.5][..], 0));
        assert_eq!(setup.data()?.target(), [3.0]);
        Ok(Self)
    }
    fn properties(&self) -> Properties {
        let offers = Properties::default().subgradient().iterated_prox(1e-6, 1).linear_minimizer().level_projection();
        let constants = offers.lipschitz(1.0).quasi_lipschitz(1.0, 0.0).lower_bound(0.0).diameter(1.0);
        constants.separable().sign_invariant().splits_by_rows().batches().of_predictions()
    }
    fn value(&self, _: &[f64]) -> Result<f64> {
        Ok(0.0)
    }
    fn subgradient(&self, _: &[f64], _: &mut [f64]) -> Result<()> {
        Ok(())
    }
    fn prox_from(&self, _: &[f64], _: f64, _: &mut [f64], _: &mut [f64]) -> Result<()> {
        Ok(())
    }
    fn batch_slope(&self, _: &[usize], _: &[f64], _: &mut [f64]) -> Result<()> {
        Ok(())
    }
    fn rows(&self, _: Range<usize>) -> Result<Self> {
        Ok(Self)
    }
    fn linear_minimizer(&self, _: &[f64], _: &mut [f64]) -> Result<()> {
        Ok(())
    }
    fn level_projection(&self, _: &[f64], _: f64, _: &mut [f64]) -> Result<()> {
        Ok(())
    }
}

pub struct Same(usize);

impl Operator for Same {
    const NAME: &'static str = "same";
    const FORMULA: &'static str = "x";
    const HELP: &'static str = "Leaves x as it is.";
    const PARAMS: &'static [Param] = &[];
    const HAS_NORMAL: bool = true;

    fn new(setup: &plugin::Setup) -> Result<Self> {
        Ok(Self(setup.columns()))
    }
    fn rows(&self) -> usize {
        self.0
    }
    fn apply(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(x);
        Ok(())
    }
    fn adjoint(&self, y: &[f64], out: &mut [f64]) -> Result<()> {
        self.apply(y, out)
    }
    fn normal(&self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.apply(x, out)
    }
    fn norm(&self) -> f64 {
        1.0
    }
}

struct OneEntry;

impl DataSource for OneEntry {
    fn matrix(&self) -> Matrix<'_> {
        Matrix::Sparse { columns: 2, row_starts: &[0, 1], column_indices: &[1], values: &[4.0] }
    }
    fn target(&self) -> &[f64] {
        &[3.0]
    }
}

state! {
    /// This method implements only what its trait requires.
    pub struct Fading { step: f64, x: Vec<f64>, next: Vec<f64> }

    /// This method asks every question that a method can ask.
    struct Curious { x: Vec<f64> }

    #[derive(Debug, Default, PartialEq)]
    struct EveryField {
        numbers: (f32, (u64, (u32, (u8, (i64, i32))))),
        flags: [bool; 2],
        queue: VecDeque<Option<usize>>,
    }
}

impl Method for Fading {
    const NAME: &'static str = "fading";
    const SUMMARY: &'static str = "Proximal-gradient steps on φ + λω, with λ = 1/√(k + 1).";
    const NEEDS: &'static [Need] = &[Need::CompositeInner, Need::KnownLipschitz, Need::JointProx];

    fn new(setup: &mut Setup) -> Result<Self> {
        Ok(Self { step: setup.joint_step_size(1.0), x: setup.start(), next: setup.zeros() })
    }
    fn step(&mut self, k: u64, oracles: &mut Oracles) -> Result<()> {
        oracles.joint_step(&self.x, self.step, decay(k, 1.0, 0.5), &mut self.next)?;
        swap(&mut self.x, &mut self.next);
        Ok(())
    }
    fn point(&self) -> &[f64] {
        &self.x
    }
}

impl Method for Curious {
    const NAME: &'static str = "curious";
    const SUMMARY: &'static str = "Asks everything once.";
    const CITATION: &'static str = "Nobody";
    const NEEDS: &'static [Need] = &[Need::BoundedSet, Need::LinearMinimizer];
    const PARAMS: &'static [Param] = &[
        Param::number("first", "A given number."),
        Param::number("step", "A derived number.").derived("1/L"),
        Param::choice("side", "left|right", "A word."),
    ];
    const GRID: &'static str = "first=[1, 2]";

    fn new(setup: &mut Setup) -> Result<Self> {
        let step = 1.0 / setup.lipschitz();
        assert_eq!((setup.number("first")?, setup.number_or("step", step)?, setup.choice("side")?), (2.0, 0.2, 0));
        assert!(!setup.has(Need::NoConstraints) && setup.split_rows(2)? == 1);
        for need in [Need::SmoothInner, Need::InnerSubgradient, Need::CompositeOuter, Need::OuterProx] {
            setup.require(need)?;
        }
        assert!([Need::OuterSubgradient, Need::SmoothOuter, Need::StronglyConvexOuter].iter().all(|&n| setup.has(n)));
        setup.rates(0.5, None);
        setup.note("It chose nothing.");
        setup.warn("It proves nothing.");
        Ok(Self { x: setup.feasible_start()? })
    }

    fn step(&mut self, k: u64, oracles: &mut Oracles) -> Result<()> {
        let x = &self.x.clone();
        assert_near(&[oracles.f(x)?, oracles.phi(x)?, oracles.joint_value(x, 1.0)?], &[12.5; 3]);
        assert_near(&[oracles.omega(x)?, oracles.diameter()], &[5.0, 200f64.sqrt()]);
        assert_near(
            &[oracles.sigma_lipschitz(), oracles.strong_convexity(), oracles.omega_lower_bound()],
            &[1.0, 1.0, 0.0],
        );
        assert!(oracles.phi_value_lipschitz().is_infinite() && oracles.phi_rows() == 1);
        assert!(oracles.uniform() < 1.0 && oracles.normal().is_finite() && oracles.below(3) < 3);
        let mut expect = |exact: [f64; 2], ask: &dyn Fn(&mut Oracles, &mut [f64]) -> Result<()>| {
            ask(oracles, &mut self.x).map(|()| assert_near(&self.x, &exact))
        };
        expect([-5.0, -10.0], &|oracles, out| oracles.grad_f(x, out))?;
        expect([-5.0, -10.0], &|oracles, out| oracles.phi_slope(x, out))?;
        expect([-5.0, -10.0], &|oracles, out| oracles.part_slope(0, x, out))?;
        expect([-5.0, -10.0], &|oracles, out| oracles.batch_phi_slope(1, k, x, out))?;
        expect([-5.0, -10.0], &|oracles, out| oracles.joint_gradient(x, 1.0, out))?;
        expect([-3.0, 1.0], &|oracles, out| oracles.grad_sigma(x, out))?;
        expect([-3.0, 1.0], &|oracles, out| oracles.omega_slope(x, out))?;
        expect([-3.0, 1.0], &|oracles, out| oracles.batch_omega_slope(1, k, x, out))?;
        expect([0.0, 0.0], &|oracles, out| oracles.prox_g(x, 1.0, out))?;
        expect([0.0, 0.0], &|oracles, out| oracles.prox_psi(x, 1.0, out))?;
        expect([1.5, -0.5], &|oracles, out| oracles.prox_omega(x, 1.0, out))?;
        expect([1.5, -0.5], &|oracles, out| oracles.joint_prox(x, 1.0, 1.0, out))?;
        expect([5.0, 0.0], &|oracles, out| oracles.project(&[9.0, 0.0], out))?;
        expect([-5.0, 5.0], &|oracles, out| oracles.linear_minimizer(&[1.0, -1.0], out))?;
        expect([1.0, 2.0], &|oracles, out| oracles.prox_gradient(x, 0.2, out))?;
        oracles.converged("It has asked everything.");
        Ok(())
    }

    fn point(&self) -> &[f64] {
        &self.x
    }

    fn numbers(&self) -> Vec<(&'static str, f64)> {
        vec![("length", norm(&self.x))]
    }
}

plugin::export!(Pull, Full, AsOperator<Same>; methods: Fading, Curious);

pub fn write_oracles() -> Result<()> {
    for data in [Data::dense(vec![0.0, 4.0], vec![3.0]), Data::new(OneEntry)] {
        let (matrix, mut sum) = (data.matrix(), [1.0, 1.0]);
        let (Matrix::Dense { values, .. } | Matrix::Sparse { values, .. }) = matrix;
        assert_eq!((matrix.rows(), matrix.columns(), values.last(), data.as_abi().rows), (1, 2, Some(&4.0), 1));
        assert_eq!((matrix.row(0).dot(&[1.0, 2.0]), matrix.row(0).entries().last()), (8.0, Some((1, 4.0))));
        matrix.row(0).add_to(0.5, &mut sum);
        assert_eq!(sum, [1.0, 3.0]);
        Full::new(&plugin::Setup::defaults::<Full>(2).with("shape", &[1.0, 2.0])?.with_data(data.clone()))?
            .properties();
    }
    for kind in [Kind::Penalty, Kind::Loss, Kind::Set] {
        let number = match kind {
            Kind::Penalty => abi::KIND_PENALTY,
            Kind::Loss => abi::KIND_LOSS,
            Kind::Set => abi::KIND_SET,
        };
        assert_eq!(kind as u32, number);
    }
    assert!(AsOperator::<Same>::new(&plugin::Setup::defaults::<AsOperator<Same>>(2))?.value(&[0.0; 2]).is_err());
    assert_eq!(plugin::Error::from(String::from("why")).to_string(), plugin::Error::from("why").to_string());

    assert_eq!((BISG_PLUGIN.abi_version, BISG_PLUGIN.oracle_count), (abi::VERSION, 3));
    let (id, numbers) = (abi::Text::new(abi::method::METHODS_EXTENSION), abi::Numbers::new(&[1.0]));
    // SAFETY: the text and the numbers are static.
    let (table, text, values) = unsafe { (bisg_plugin_extension(id), id.read(), abi::slice(numbers.values, 1)) };
    assert!(!table.is_null() && text == "bisg.methods/1" && values == [1.0]);
    Ok(())
}

pub fn write_methods() -> Result<()> {
    assert!(distance(&Toy::solve::<Fading>(&[], 10_000)?, &Toy::ANSWER) < 0.01);
    let mut x = Toy::solve::<Curious>(&[("first", 2.0)], 5)?;
    blend(&mut x, 2.0, 1.0, &[1.0, 0.0]);
    add_scaled(&mut x, 3.0, &[1.0, 0.0]);
    assert_near(&x, &[6.0, 4.0]);

    let (state, mut bytes) = (EveryField { queue: [Some(1), None].into(), ..EveryField::default() }, Vec::new());
    state.save(&mut bytes);
    assert_eq!((bytes.len(), EveryField::load(&mut &bytes[..])?), (57, state));
    Ok(())
}
