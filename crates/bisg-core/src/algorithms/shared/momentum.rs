use crate::algorithms::prelude::*;
use crate::evaluator::Outcome;

/// FISTA's scalars: s₀ = 1 and sₖ₊₁ = (1 + √(1 + 4sₖ²))/2.
#[derive(Serialize, Deserialize)]
pub struct Nesterov {
    pub s: f64,
}

impl Nesterov {
    pub const START: Self = Self { s: 1.0 };

    /// Advances, and returns the momentum (sₖ − 1)/sₖ₊₁.
    pub fn advance(&mut self) -> f64 {
        let previous = self.s;
        self.s = 0.5 * (1.0 + (1.0 + 4.0 * previous * previous).sqrt());
        (previous - 1.0) / self.s
    }
}

/// The last two iterates, and the point `y` that the latest step was taken from.
#[derive(Serialize, Deserialize)]
pub struct Inertial {
    pub x: Vec<f64>,
    pub previous: Vec<f64>,
    pub y: Vec<f64>,
}

impl Inertial {
    pub fn new(start: Vec<f64>) -> Self {
        Self { previous: start.clone(), y: start.clone(), x: start }
    }

    /// y = x + momentum · (x − previous), and then the next x = map(y).
    pub fn advance(&mut self, momentum: f64, map: impl FnOnce(&[f64], &mut [f64]) -> Outcome) -> Outcome {
        extrapolate(&mut self.y, &self.x, momentum, &self.previous);
        map(&self.y, &mut self.previous)?;
        swap(&mut self.x, &mut self.previous);
        Ok(())
    }

    pub fn last_move(&self) -> f64 {
        distance(&self.x, &self.previous)
    }

    /// It is above 0 if the latest move went uphill, which is O'Donoghue and Candès's test for a restart.
    fn climb(&self) -> f64 {
        dot_of_differences(&self.y, &self.x, &self.x, &self.previous)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Fista {
    pub iterates: Inertial,
    pub scalars: Nesterov,
    momentum: f64,
}

impl Fista {
    pub fn new(start: Vec<f64>) -> Self {
        Self { iterates: Inertial::new(start), scalars: Nesterov::START, momentum: 0.0 }
    }

    pub fn x(&self) -> &[f64] {
        &self.iterates.x
    }

    pub fn advance(&mut self, map: impl FnOnce(&[f64], &mut [f64]) -> Outcome) -> Outcome {
        self.iterates.advance(self.momentum, map)?;
        self.momentum = self.scalars.advance();
        Ok(())
    }

    pub fn restart(&mut self) {
        (self.scalars, self.momentum) = (Nesterov::START, 0.0);
    }

    pub fn restart_if_overshot(&mut self) {
        if self.iterates.climb() > 0.0 {
            self.restart();
        }
    }
}

/// Greedy FISTA (Liang, Luo and Schönlieb): full momentum with restarts, and a step of up to 1.3/L that backs off.
#[derive(Serialize, Deserialize)]
pub struct Greedy {
    pub iterates: Inertial,
    #[serde(default)]
    pub manner: Manner,
    momentum: f64,
    stretch: f64,
    first_move: Option<f64>,
}

/// Where the programs that use greedy FISTA differ. The default is that of bisg's variants.
#[derive(Serialize, Deserialize)]
pub struct Manner {
    /// The step backs off after a move of over this many times the first.
    pub longest_move: f64,
    pub momentum: f64,
    /// It also restarts after a move that went neither up nor down.
    pub restarts_on_tie: bool,
}

impl Default for Manner {
    fn default() -> Self {
        Self { longest_move: 1.2, momentum: 1.0, restarts_on_tie: false }
    }
}

impl Greedy {
    pub fn new(start: Vec<f64>, manner: Manner) -> Self {
        Self { iterates: Inertial::new(start), manner, momentum: 0.0, stretch: 1.3, first_move: None }
    }

    /// Starts on a new subproblem from the present point.
    pub fn restart(&mut self) {
        self.momentum = 0.0;
        self.stretch = 1.3;
        self.first_move = None;
    }

    /// `map` receives the multiple of 1/L to step by. Returns the length of the move.
    pub fn advance(&mut self, map: impl FnOnce(&[f64], f64, &mut [f64]) -> Outcome) -> Result<f64, Halt> {
        self.iterates.advance(self.momentum, |y, next| map(y, self.stretch, next))?;
        let climb = self.iterates.climb();
        let restarts = climb > 0.0 || climb == 0.0 && self.manner.restarts_on_tie;
        self.momentum = if restarts { 0.0 } else { self.manner.momentum };
        let moved = self.iterates.last_move();
        if moved > self.manner.longest_move * *self.first_move.get_or_insert(moved) {
            self.stretch = (0.96 * self.stretch).max(1.0);
        }
        Ok(moved)
    }
}
