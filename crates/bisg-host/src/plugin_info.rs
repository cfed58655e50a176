use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PluginInfo {
    pub name: String,
    pub version: String,
    /// The SHA-256 of the library, or `None` for a plugin that is linked in.
    pub hash: Option<String>,
    /// This is for people to read. Nothing is ever loaded from a stored path.
    pub path: Option<String>,
}
