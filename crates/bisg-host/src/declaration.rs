//! What an oracle or a method says of itself, natively or in a script, and how its arguments are passed.

use bisg_formula::{Arguments, Fallback, Interval, Param, ParamKind, printable};
use bisg_plugin::abi;

use crate::error::DeclarationError;

pub struct Declaration {
    pub name: String,
    pub help: String,
    /// A method's citation, or an oracle's maths.
    pub detail: String,
    pub params: Vec<ParamDeclaration>,
}

/// A parameter in the terms of [`abi::Param`].
pub struct ParamDeclaration {
    pub kind: u32,
    pub flags: u32,
    pub name: String,
    pub help: String,
    pub choices: String,
    pub default: f64,
    pub min: f64,
    pub max: f64,
}

impl Declaration {
    pub(crate) fn checked_name(&self) -> Result<String, DeclarationError> {
        identifier(&self.name)
    }

    pub(crate) fn oracle_params(&self, is_script: bool) -> Result<Vec<Param>, DeclarationError> {
        self.params.iter().map(|param| param.checked(is_script).map_err(|fault| self.blame(fault))).collect()
    }

    pub(crate) fn method_params(&self, is_script: bool) -> Result<Vec<Param>, DeclarationError> {
        let mut params: Vec<Param> = Vec::new();
        for declared in &self.params {
            let param = declared.checked_for_method(is_script).map_err(|fault| self.blame(fault))?;
            if params.iter().any(|earlier| earlier.name == param.name) {
                return Err(self.blame(DeclarationError::RepeatedParam(param.name.into())));
            }
            params.push(param);
        }
        Ok(params)
    }

    pub(crate) fn blame(&self, fault: DeclarationError) -> DeclarationError {
        DeclarationError::Within(self.name.clone(), Box::new(fault))
    }
}

impl ParamDeclaration {
    fn checked(&self, is_script: bool) -> Result<Param, DeclarationError> {
        let Self { kind, flags, default, min, max, .. } = *self;
        let (name, choices) = (identifier(&self.name)?, printable(&self.choices));
        let (includes_min, includes_max) = (flags & abi::EXCLUDES_MIN == 0, flags & abi::EXCLUDES_MAX == 0);
        let range = Interval { min, max, includes_min, includes_max };
        let is_known_to_host = matches!((&*name, kind), ("shape", abi::PARAM_LIST) | ("seed", abi::PARAM_INTEGER));
        let fallback = if flags & abi::IS_FROM_HOST != 0 && is_known_to_host {
            Fallback::Derived("the experiment's")
        } else if default.is_nan() {
            Fallback::Required
        } else if kind == abi::PARAM_CHOICE {
            let word = choices.split('|').nth(default as usize);
            Fallback::Word(word.ok_or_else(|| DeclarationError::DefaultIsNoChoice(name.clone()))?.to_owned().into())
        } else if range.contains(default) {
            Fallback::Number(default)
        } else {
            return Err(DeclarationError::DefaultOutOfRange { name, default, range });
        };
        let kind = match kind {
            // The ABI has no flags, so a script declares one as this choice.
            _ if is_script && choices == "false|true" => ParamKind::Flag,
            abi::PARAM_NUMBER => ParamKind::Number(range),
            abi::PARAM_INTEGER => ParamKind::Integer(range),
            abi::PARAM_PER_COLUMN | abi::PARAM_LIST => ParamKind::Numbers(range),
            abi::PARAM_CHOICE => ParamKind::Choice(choices.into()),
            _ => return Err(DeclarationError::UnknownParamKind { name, kind }),
        };
        Ok(Param { name: name.into(), help: printable(&self.help).into(), kind, fallback })
    }

    fn checked_for_method(&self, is_script: bool) -> Result<Param, DeclarationError> {
        let param = self.checked(is_script)?;
        match (&param.kind, self.flags & abi::IS_DERIVED != 0) {
            (ParamKind::Numbers(_), _) => Err(DeclarationError::ListForMethod(param.name.into())),
            (ParamKind::Choice(_), true) => Err(DeclarationError::DerivedChoice(param.name.into())),
            // For a derived parameter, `choices` describes the default.
            (_, true) => Ok(Param { fallback: Fallback::Derived(printable(&self.choices).leak()), ..param }),
            (_, false) => Ok(param),
        }
    }
}

pub(crate) fn is_identifier(name: &str) -> bool {
    let is_allowed = |character: char| character.is_ascii_lowercase() || character.is_ascii_digit() || character == '_';
    name.starts_with(|first: char| first.is_ascii_lowercase()) && name.chars().all(is_allowed) && name != "inf"
}

fn identifier(name: &str) -> Result<String, DeclarationError> {
    let name = printable(name);
    if is_identifier(&name) { Ok(name) } else { Err(DeclarationError::BadName(name)) }
}

/// The ABI passes a choice as its position among the words, and so a flag as 0 or 1.
pub(crate) fn word_number(param: &Param, arguments: &Arguments) -> Option<f64> {
    match &param.kind {
        ParamKind::Choice(words) => {
            let chosen = arguments.word(&param.name);
            Some(words.split('|').position(|word| Some(word) == chosen).unwrap_or(0) as f64)
        }
        ParamKind::Flag => Some(f64::from(arguments.flag(&param.name))),
        _ => None,
    }
}
