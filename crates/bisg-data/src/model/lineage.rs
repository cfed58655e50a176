//! Follows each feature back through the stages, to the columns of the file.

use super::Recipe;
use super::stage::Stage;
use crate::Result;
use crate::error::invalid;

/// A feature as a constant plus a weighted sum of bases, which are columns of the file or such as their indicators.
#[derive(Clone)]
struct Feature {
    /// The columns of the file that it depends on.
    inputs: Vec<usize>,
    /// `None` where a stage bends a feature that had been scaled or mixed.
    form: Option<(f64, Vec<(usize, f64)>)>,
}

/// What the stages make of a column of the file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// No feature depends on it.
    Idle,
    Value,
    Category,
}

pub(super) struct Lineage {
    /// The columns of the file that a stage takes for categories.
    categories: Vec<usize>,
    bases: Vec<String>,
    features: Vec<Feature>,
}

impl Lineage {
    /// It fails only for a recipe that bisg did not make.
    pub fn of(recipe: &Recipe) -> Result<Self> {
        let mut lineage = Self { categories: Vec::new(), bases: Vec::new(), features: Vec::new() };
        for (place, input) in recipe.inputs.iter().enumerate() {
            let feature = lineage.base(input.name.clone(), vec![place]);
            lineage.features.push(feature);
        }
        let outcome = recipe.stages.iter().try_for_each(|stage| lineage.follow(stage));
        outcome.map(|()| lineage).ok_or_else(|| invalid!("the stored steps are damaged; race again"))
    }

    fn base(&mut self, name: String, inputs: Vec<usize>) -> Feature {
        self.bases.push(name);
        Feature { inputs, form: Some((0.0, vec![(self.bases.len() - 1, 1.0)])) }
    }

    /// The name of a feature that is a base as it stands.
    fn plain_name(&self, feature: &Feature) -> Option<&str> {
        match feature.form.as_ref()? {
            (0.0, terms) if terms.len() == 1 && terms[0].1 == 1.0 => Some(&self.bases[terms[0].0]),
            _ => None,
        }
    }

    fn inputs_of(&self, places: impl IntoIterator<Item = usize>) -> Option<Vec<usize>> {
        let mut inputs = Vec::new();
        for place in places {
            inputs.extend(&self.features.get(place)?.inputs);
        }
        inputs.sort_unstable();
        inputs.dedup();
        Some(inputs)
    }

    fn follow(&mut self, stage: &Stage) -> Option<()> {
        match stage {
            Stage::Keep(places) => {
                let mut all = Vec::from_iter(self.features.drain(..).map(Some));
                self.features = places.iter().map(|&place| all.get_mut(place)?.take()).collect::<Option<_>>()?;
            }
            Stage::Fill(fillers) => drop(self.inputs_of(fillers.iter().map(|filler| filler.0))?),
            Stage::Scale(scalings) => {
                for (place, scaling) in scalings {
                    if let Some((constant, terms)) = &mut self.features.get_mut(*place)?.form {
                        *constant = scaling.of(*constant);
                        terms.iter_mut().for_each(|term| term.1 *= scaling.slope());
                    }
                }
            }
            Stage::OneHot(coded) => {
                for (place, categories) in coded.iter().rev() {
                    let old = self.features.get(*place)?.clone();
                    self.categories.extend(&old.inputs);
                    let name = self.plain_name(&old).map(String::from);
                    let mut made = Vec::new();
                    for own_name in categories.names(name.as_deref().unwrap_or_default()) {
                        let base = self.base(own_name, old.inputs.clone());
                        made.push(Feature { form: base.form.filter(|_| name.is_some()), ..base });
                    }
                    self.features.splice(*place..=*place, made);
                }
            }
            Stage::Bigrams { places, pairs } => {
                let inputs = self.inputs_of(places.iter().copied())?;
                self.features = pairs.iter().map(|pair| self.base(pair.clone(), inputs.clone())).collect();
            }
            Stage::Products(products) => {
                for (name, factors) in products {
                    let inputs = self.inputs_of(*factors)?;
                    let is_plain = factors.iter().all(|&place| self.plain_name(&self.features[place]).is_some());
                    let product =
                        if is_plain { self.base(name.clone(), inputs) } else { Feature { inputs, form: None } };
                    self.features.push(product);
                }
            }
            Stage::Ones(_) => self.features.push(Feature { inputs: Vec::new(), form: Some((1.0, Vec::new())) }),
            Stage::Sums(sums) => {
                for (_, terms) in sums {
                    let inputs = self.inputs_of(terms.iter().map(|term| term.0))?;
                    self.features.push(Feature { inputs, form: self.sum(terms.iter().copied()) });
                }
            }
            Stage::Rectified(units) => {
                let count = self.features.len();
                let inputs = self.inputs_of(0..count).filter(|_| units.iter().all(|unit| unit.len() == count + 1))?;
                self.features = vec![Feature { inputs, form: None }; units.len()];
            }
            Stage::Entries(sides) => {
                let inputs = self.inputs_of([sides[0].0, sides[1].0])?;
                self.categories.extend(&inputs);
                self.features = vec![Feature { inputs, form: None }];
            }
        }
        Some(())
    }

    fn sum(&self, weights: impl Iterator<Item = (usize, f64)>) -> Option<(f64, Vec<(usize, f64)>)> {
        let (mut constant, mut terms) = (0.0, Vec::new());
        for (place, weight) in weights {
            let (own_constant, own_terms) = self.features[place].form.as_ref()?;
            constant += weight * own_constant;
            terms.extend(own_terms.iter().map(|&(base, factor)| (base, weight * factor)));
        }
        Some((constant, terms))
    }

    pub fn width(&self) -> usize {
        self.features.len()
    }

    /// The role of each of so many columns of the file.
    pub fn roles(&self, count: usize) -> Vec<Role> {
        let mut roles = vec![Role::Idle; count];
        self.features.iter().flat_map(|feature| &feature.inputs).for_each(|&input| roles[input] = Role::Value);
        for &input in &self.categories {
            if roles[input] == Role::Value {
                roles[input] = Role::Category;
            }
        }
        roles
    }

    /// Ax as a constant and a weight for each base that counts, unless a stage is not affine.
    pub fn spelt_out(&self, x: &[f64]) -> Option<(f64, Vec<(String, f64)>)> {
        let (constant, terms) = self.sum(x.iter().copied().enumerate())?;
        let (mut weights, mut order) = (vec![None; self.bases.len()], Vec::new());
        for (base, weight) in terms {
            if weights[base].is_none() {
                order.push(base);
            }
            *weights[base].get_or_insert(0.0) += weight;
        }
        let named = order.into_iter().filter_map(|base| Some((self.bases[base].clone(), weights[base]?)));
        Some((constant, named.collect()))
    }
}
