//! From a formula to an objective.

use std::sync::Arc;

use bisg_formula::{self as formula, Arguments, Call, Error, Value};
use bisg_linalg::{Observations, Shape};

use super::affine::{Affine, Map};
use super::catalog::{OracleKind, operator_call, resolve};
use super::envelope::Envelope;
use super::recoded::{Coding, recoded};
use super::squared::Squared;
use super::{Catalog, OracleInfo};
use crate::system::{Implicit, Operator, System, on_identity};
use crate::{Objective, Oracle, Term};

/// What gives a formula on one stored matrix its meaning.
#[derive(Clone, Copy)]
pub struct Composer<'a> {
    pub catalog: &'a dyn Catalog,
    pub columns: usize,
    pub data: Option<&'a Arc<Observations>>,
    pub held_out: Option<&'a Arc<Observations>>,
}

impl Composer<'_> {
    pub fn objective(&self, text: &str) -> Result<Objective, Error> {
        let [data, held_out] = [self.data, self.held_out].map(|data| data.cloned().map(System::Stored));
        Scope { data: data.as_ref(), held_out: held_out.as_ref(), ..Scope::new(self.catalog, self.columns) }
            .objective(text)
    }

    /// Checks names and parameters, which needs no data, and returns the names of the oracles in use.
    pub fn check(catalog: &dyn Catalog, text: &str) -> Result<Vec<String>, Error> {
        let (mut pending, mut names) = (formula::parse_sum(text)?, Vec::new());
        pending.reverse();
        while let Some(term) = pending.pop() {
            let (_, arguments) = resolve(catalog, &term).map_err(|error| error.within(text))?;
            pending.extend(operand_of(&arguments).iter().cloned());
            names.push(term.call.name);
        }
        Ok(names)
    }
}

/// Everything that gives a formula its meaning. It succeeds [`Composer`], which is closed.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub catalog: &'a dyn Catalog,
    pub columns: usize,
    pub shape: Option<Shape>,
    pub seed: u64,
    /// Of the entries of x. It may be empty.
    pub names: &'a [String],
    pub data: Option<&'a System>,
    pub held_out: Option<&'a System>,
    /// What `on` can name.
    pub named: &'a [(String, System)],
}

impl<'a> Scope<'a> {
    pub fn new(catalog: &'a dyn Catalog, columns: usize) -> Self {
        Self { catalog, columns, shape: None, seed: 0, names: &[], data: None, held_out: None, named: &[] }
    }

    pub fn objective(&self, text: &str) -> Result<Objective, Error> {
        self.sum(&formula::parse_sum(text)?).map_err(|error| error.within(text))
    }

    pub fn operator(&self, text: &str) -> Result<Arc<dyn Operator>, String> {
        let (info, mut arguments) = operator_call(self.catalog, text).map_err(|error| error.to_string())?;
        let created = self.fill_in(info, &mut arguments);
        let created = created.and_then(|()| self.catalog.create_operator(&info.name, &arguments, self.columns));
        created.map_err(|reason| format!("`{}`: {reason}", info.name))
    }

    /// For an operand that sees another vector than x.
    fn over(&self, columns: usize) -> Self {
        Self { columns, shape: None, names: &[], ..*self }
    }

    fn sum(&self, terms: &[formula::Term]) -> Result<Objective, Error> {
        let mut sum = Objective::default();
        for written in terms {
            let weighted = |term: Term| Term { weight: term.weight * written.weight, ..term };
            sum.terms.extend(self.terms(written)?.into_iter().map(weighted).filter(|term| term.weight > 0.0));
        }
        sum.fused = self.elastic_net(&sum.terms);
        Ok(sum)
    }

    /// The usual ω, a·l1 + b·squared_l2, as one oracle.
    fn elastic_net(&self, terms: &[Term]) -> Option<Term> {
        let weight = |label: &str| Some(terms.iter().find(|term| terms.len() == 2 && term.label == label)?.weight);
        let formula = format!("elastic_net({:e}, {:e})", weight("l1")?, weight("squared_l2")?);
        self.objective(&formula).ok()?.terms.pop()
    }

    fn terms(&self, written: &formula::Term) -> Result<Vec<Term>, Error> {
        let (call, (info, arguments)) = (&written.call, resolve(self.catalog, written)?);
        if info.is(OracleKind::Combinator) {
            return self.combined(call, &arguments);
        }
        Ok(vec![self.created(info, arguments, call.to_string()).map_err(|reason| refusal(call, reason))?])
    }

    fn combined(&self, call: &Call, arguments: &Arguments) -> Result<Vec<Term>, Error> {
        let (operand, fail) = (operand_of(arguments), |reason: String| refusal(call, reason));
        let after_map = |map: Map| -> Result<Arc<dyn Oracle>, Error> {
            let objective = Self { data: None, held_out: None, ..self.over(map.rows()) }.sum(operand)?;
            Ok(Arc::new(Affine::new(objective, map).map_err(fail)?))
        };
        let on = |data: &System, opening: String| -> Result<Vec<Term>, Error> {
            let relabel = |term: Term| Term { label: format!("{opening}{})", term.label), ..term };
            Ok(Scope { data: Some(data), ..*self }.sum(operand)?.terms.into_iter().map(relabel).collect())
        };
        let in_other_coordinates = |coding: Coding, scope: Self| {
            let (_, setting) = arguments.values().nth(1).expect("each has a second parameter");
            Ok(recoded(scope.sum(operand)?, coding, |inside| format!("{}({inside}, {setting})", call.name)))
        };
        let oracle: Arc<dyn Oracle> = match call.name.as_str() {
            "held_out" => {
                let absence = || fail("no rows are held out; add the data step split(0.2)".into());
                return on(self.held_out.ok_or_else(absence)?, "held_out(".into());
            }
            "on" => {
                let (name, data) = self.data_named(arguments.list("name")).map_err(fail)?;
                return on(data, format!("on({name:?}, "));
            }
            "shifted" => {
                return in_other_coordinates(Coding::shift(arguments.list("to"), self.columns).map_err(fail)?, *self);
            }
            "ignoring" => {
                let coding = Coding::without(arguments.list("columns"), self.columns, self.names).map_err(fail)?;
                let scope = self.over(coding.length());
                return in_other_coordinates(coding, scope);
            }
            "of_transform" => {
                let shape = self.shape.unwrap_or(Shape::of_vector(self.columns));
                let coding = Coding::transform(arguments.word("transform") == Some("haar"), shape);
                return in_other_coordinates(coding, Self { names: &[], ..*self });
            }
            "smooth" => Arc::new(Envelope::new(self.sum(operand)?, arguments.number("width")).map_err(fail)?),
            "squared" => Arc::new(Squared::new(self.sum(operand)?, self.columns).map_err(fail)?),
            "of_residuals" => after_map(Map::Residuals(self.fitting_data().map_err(fail)?.clone()))?,
            "of_differences" if self.columns < 2 => return Err(fail("it needs at least two columns".into())),
            "of_differences" => after_map(Map::differences(self.columns))?,
            other => unreachable!("`{other}` is listed as a combinator"),
        };
        Ok(vec![Term::new(call.to_string(), oracle)])
    }

    fn data_named(&self, given: &[Value]) -> Result<(&'a str, &'a System), String> {
        let [Value::Text(name)] = given else { return Err("give the name of one data set, in quotes".into()) };
        let Some((name, data)) = self.named.iter().find(|named| named.0 == *name) else {
            let known = Vec::from_iter(self.named.iter().map(|named| format!("{:?}", named.0)));
            let known = if known.is_empty() { "none".into() } else { known.join(", ") };
            return Err(format!(
                "there is no data set {name:?}, and the experiment has {known}; add it as [datasets.NAME]"
            ));
        };
        if data.columns() != self.columns {
            return Err(format!("the data set {name:?} has {}", self.misfit(data)));
        }
        Ok((name, data))
    }

    fn fitting_data(&self) -> Result<&'a System, String> {
        match self.data {
            Some(data) if data.columns() == self.columns => Ok(data),
            Some(data) => Err(format!("the data has {}", self.misfit(data))),
            None => Err("it needs data, and there is none here; add [data], or name a data set with on(…)".into()),
        }
    }

    fn misfit(&self, data: &System) -> String {
        format!("{} columns, but x has {} entries here; check its target and its steps", data.columns(), self.columns)
    }

    fn created(&self, info: &OracleInfo, mut arguments: Arguments, label: String) -> Result<Term, String> {
        self.fill_in(info, &mut arguments)?;
        let is_loss = info.is(OracleKind::Loss);
        let data = if is_loss { Some(self.fitting_data()?) } else { self.fitting_data().ok() };
        if let (true, Some(System::Implicit(data))) = (is_loss, data) {
            return self.loss_after_operator(info, &arguments, data).map(|oracle| Term::new(label, oracle));
        }
        let stored = data.and_then(System::stored);
        let oracle = self.catalog.create(&info.name, &arguments, self.columns, stored);
        let oracle = oracle.map_err(|reason| match data {
            Some(System::Implicit(_)) => format!("{reason} (A is an operator here, and has no entries to give it)"),
            _ => reason,
        })?;
        let is_of_data = is_loss || oracle.known().is_set_of_rows();
        Ok(Term { data: stored.filter(|_| is_of_data).cloned(), ..Term::new(label, oracle) })
    }

    fn loss_after_operator(
        &self,
        info: &OracleInfo,
        arguments: &Arguments,
        data: &Arc<Implicit>,
    ) -> Result<Arc<dyn Oracle>, String> {
        const NEEDS_ENTRIES: &str =
            "it needs the entries of A, and an operator has none; use a loss of Ax, such as least_squares";
        let create =
            |data: &Arc<Observations>| self.catalog.create(&info.name, arguments, data.target.len(), Some(data));
        // It is asked on two rows first, since a loss that wants a matrix could do much with a large one.
        if create(&on_identity(vec![0.0, 1.0])).is_ok_and(|loss| !loss.is_of_predictions()) {
            return Err(NEEDS_ENTRIES.into());
        }
        let loss = Some(create(&data.on_identity)?).filter(|loss| loss.is_of_predictions()).ok_or(NEEDS_ENTRIES)?;
        let objective = Objective::new(vec![Term::new(&*info.name, loss)]);
        Ok(Arc::new(Affine::new(objective, Map::Predictions(data.clone()))?))
    }

    /// Gives the shape and the seed to an oracle that asks for them.
    fn fill_in(&self, info: &OracleInfo, arguments: &mut Arguments) -> Result<(), String> {
        let asks_for = |name: &str| {
            info.params
                .iter()
                .any(|param| param.name == name && matches!(param.fallback, formula::Fallback::Derived(_)))
        };
        if asks_for("seed") {
            // The ABI passes it as a float.
            arguments.number_or("seed", (self.seed % (1 << 53)) as f64);
        }
        if asks_for("shape") {
            let given = Vec::from_iter(arguments.list("shape").iter().filter_map(Value::as_number));
            let shape = if given.is_empty() { self.shape } else { Some(given.try_into()?) };
            let shape = shape.ok_or("it needs x as a matrix; set `shape` (--shape), as in shape = [64, 64]")?;
            if shape.size() != self.columns {
                return Err(format!("the shape {shape} has {} entries, but x has {} here", shape.size(), self.columns));
            }
            let sides = [shape.rows, shape.columns].map(|side| Value::Number(side as f64));
            arguments.record("shape", Value::List(sides.into()));
        }
        Ok(())
    }
}

fn refusal(call: &Call, reason: String) -> Error {
    Error::new(call.span, format!("`{}`: {reason}", call.name))
}

fn operand_of(arguments: &Arguments) -> &[formula::Term] {
    for (_, value) in arguments.values() {
        if let Value::Objective(terms) = value {
            return terms;
        }
    }
    &[]
}
