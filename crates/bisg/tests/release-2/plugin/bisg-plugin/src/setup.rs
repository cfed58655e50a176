use crate::{Data, Oracle, Param, Result, abi};

/// What an oracle is created from: the size of x, the values of its parameters, and the data.
pub struct Setup {
    pub(crate) columns: usize,
    pub(crate) params: &'static [Param],
    pub(crate) arguments: Vec<Vec<f64>>,
    pub(crate) data: Option<Data>,
}

impl Setup {
    /// The default parameters of `T`, for its tests.
    pub fn defaults<T: Oracle>(columns: usize) -> Self {
        let default = |param: &Param| {
            let copies = if param.0.kind == abi::PARAM_PER_COLUMN { columns } else { 1 };
            vec![param.0.default_value; copies]
        };
        Self { columns, params: T::PARAMS, arguments: T::PARAMS.iter().map(default).collect(), data: None }
    }

    /// Sets a parameter, in a test.
    pub fn with(mut self, name: &str, values: &[f64]) -> Result<Self> {
        let position = self.position(name)?;
        self.arguments[position] = values.to_vec();
        Ok(self)
    }

    /// Sets the data, in a test.
    pub fn with_data(mut self, data: Data) -> Self {
        self.data = Some(data);
        self
    }

    /// The length of every x.
    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.numbers(name)?.first().copied().ok_or_else(|| format!("`{name}` is an empty list").into())
    }

    /// The position of a choice among its words.
    pub fn choice(&self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn numbers(&self, name: &str) -> Result<&[f64]> {
        Ok(&self.arguments[self.position(name)?])
    }

    /// The rows and the columns of x, which is stored row after row. It needs [`Param::SHAPE`] among the parameters.
    pub fn shape(&self) -> Result<[usize; 2]> {
        match *self.numbers("shape")? {
            [rows, columns] if rows * columns == self.columns as f64 => Ok([rows as usize, columns as usize]),
            _ => Err(format!("`shape` must be two numbers whose product is {}", self.columns).into()),
        }
    }

    /// A shared handle on A and b, to keep. No number is copied.
    pub fn data(&self) -> Result<Data> {
        self.data.clone().ok_or_else(|| "it needs data, and there is none".into())
    }

    fn position(&self, name: &str) -> Result<usize> {
        crate::param::position(self.params, name)
    }
}
