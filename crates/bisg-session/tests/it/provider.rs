//! A race with no plugin registry and no file, as a binding for another language would run one.

use std::sync::Arc;
use std::time::Duration;

use bisg_core::methods::Spec;
use bisg_core::objective::{Catalog, OracleInfo};
use bisg_core::{Halt, Oracle, Properties};
use bisg_formula::Arguments;
use bisg_linalg::Observations;
use bisg_session::file::{Reader, Writer};
use bisg_session::race::{Race, Setting};
use bisg_session::{Experiment, PluginInfo, Provider, SessionState, Start, Supplies};

use crate::support::experiment;

/// ‖x‖²/2
struct Bowl(Properties);

impl Oracle for Bowl {
    fn properties(&self) -> &Properties {
        &self.0
    }

    fn value(&self, x: &[f64]) -> Result<f64, Halt> {
        Ok(x.iter().map(|x| x * x / 2.0).sum())
    }

    fn slope(&self, x: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        out.copy_from_slice(x);
        Ok(())
    }
}

struct OnlyBowls(OracleInfo);

impl Catalog for OnlyBowls {
    fn oracles(&self) -> Vec<&OracleInfo> {
        vec![&self.0]
    }

    fn create(
        &self,
        _: &str,
        _: &Arguments,
        _: usize,
        _: Option<&Arc<Observations>>,
    ) -> Result<Arc<dyn Oracle>, String> {
        let smooth = Properties { is_smooth: true, has_slope: true, gradient_lipschitz: 2.0, ..Properties::default() };
        Ok(Arc::new(Bowl(smooth)))
    }
}

impl Provider for OnlyBowls {
    fn plugin_of_oracle(&self, _: &str) -> Option<&PluginInfo> {
        None
    }

    fn own_methods(&self) -> Vec<(&'static Spec, &PluginInfo)> {
        Vec::new()
    }
}

#[test]
fn any_provider_can_supply_a_race_in_memory() {
    let info =
        OracleInfo { name: "bowl".into(), kind: "penalty", formula: "".into(), help: "".into(), params: vec![].into() };
    let (inner, outer, start) = ("bowl".into(), "bowl".into(), Some(Start::Constant(8.0)));
    let mut experiment = Experiment { inner, outer, start, ..experiment(&["proximal_gradient"], 3) };
    experiment.reference.phi = Some(0.0);
    let writer = Writer::in_memory();
    let (store, setting) = (writer.store(), Setting::new(Supplies::new(Arc::new(OnlyBowls(info)), None), 1));
    let race = Race::start_in(&experiment.into(), None, writer, setting).unwrap();
    while race.follow(&mut SessionState::default(), Duration::from_secs(1)).ending.is_none() {}
    // Each step of 1/L halves x.
    assert_eq!(SessionState::read_from(Reader::of(&store).unwrap()).runs[&0].point, Some((3, vec![1.0; 12])));
}
