/// A function that is known by name, so that sums of it can have an exact prox and answers can be certified.
/// A vector here has one entry for each column.
#[derive(Debug, Clone, PartialEq)]
pub enum Structure {
    Opaque,
    LeastSquares,
    Logistic,
    Poisson,
    /// The mean of max(down · r, up · r), or of its Moreau envelope, where r is 1 − margin or else the residual.
    Kinked {
        of_margin: bool,
        down: f64,
        up: f64,
        smoothing: f64,
    },
    L1 {
        weights: Vec<f64>,
    },
    L2 {
        centre: Vec<f64>,
    },
    SquaredL2 {
        centre: Vec<f64>,
    },
    SquaredL1,
    LInfinity,
    ElasticNet {
        l1: f64,
        l2: f64,
    },
    GroupLasso {
        sizes: Vec<usize>,
    },
    TotalVariation,
    Smoothness,
    Box {
        lower: Vec<f64>,
        upper: Vec<f64>,
    },
    L1Ball {
        radius: f64,
    },
    L2Ball {
        radius: f64,
    },
    Simplex {
        total: f64,
    },
    HalfSpace {
        normal: Vec<f64>,
        offset: f64,
    },
    /// A function of one half of a lifted point.
    Half {
        second: bool,
    },
}

impl Structure {
    /// Reads a plugin's declaration. What is not understood is [`Structure::Opaque`].
    pub fn parse(name: &str, values: &[f64], columns: usize) -> Self {
        Self::try_parse(name, values, columns).unwrap_or(Self::Opaque)
    }

    fn try_parse(name: &str, values: &[f64], columns: usize) -> Option<Self> {
        let spread = |values: &[f64]| match *values {
            [value] => Some(vec![value; columns]),
            _ => (values.len() == columns).then(|| values.to_vec()),
        };
        Some(match (name, values) {
            ("least_squares", []) => Self::LeastSquares,
            ("logistic", []) => Self::Logistic,
            ("poisson", []) => Self::Poisson,
            ("huber" | "absolute" | "quantile" | "hinge" | "squared_hinge", &[down, up, smoothing]) => {
                Self::Kinked { of_margin: name.ends_with("hinge"), down, up, smoothing }
            }
            ("positive_power", [1.0]) => Self::Kinked { of_margin: false, down: -1.0, up: 0.0, smoothing: 0.0 },
            ("positive_power", [2.0]) => {
                Self::Kinked { of_margin: false, down: f64::NEG_INFINITY, up: 0.0, smoothing: 0.5 }
            }
            ("l1", _) => Self::L1 { weights: spread(values)? },
            ("l2", _) => Self::L2 { centre: spread(values)? },
            ("squared_l2", _) => Self::SquaredL2 { centre: spread(values)? },
            ("squared_l1", []) => Self::SquaredL1,
            ("l_infinity", []) => Self::LInfinity,
            ("elastic_net", &[l1, l2]) => Self::ElasticNet { l1, l2 },
            ("group_lasso", _) if values.iter().map(|size| size.floor().max(1.0)).sum::<f64>() == columns as f64 => {
                Self::GroupLasso { sizes: values.iter().map(|&size| (size as usize).max(1)).collect() }
            }
            ("total_variation", []) => Self::TotalVariation,
            ("smoothness", []) => Self::Smoothness,
            ("box", _) => {
                let (lower, upper) = values.split_at(values.len() / 2);
                Self::Box { lower: spread(lower)?, upper: spread(upper)? }
            }
            ("l1_ball", &[radius]) => Self::L1Ball { radius },
            ("l2_ball", &[radius]) => Self::L2Ball { radius },
            ("simplex", &[total]) => Self::Simplex { total },
            ("half_space", [normal @ .., offset]) => Self::HalfSpace { normal: spread(normal)?, offset: *offset },
            _ => return None,
        })
    }

    /// Whether it is a loss whose target is two labels.
    pub fn classifies(&self) -> bool {
        matches!(self, Self::Logistic | Self::Kinked { of_margin: true, .. })
    }
}

/// Of a target's two labels, the greater counts as +1 and the other as −1.
pub(crate) fn positive_label(target: &[f64]) -> f64 {
    target.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

pub(crate) fn signs(target: &[f64]) -> Vec<f64> {
    let positive = positive_label(target);
    target.iter().map(|&label| if label == positive { 1.0 } else { -1.0 }).collect()
}
