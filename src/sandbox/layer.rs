//! The ways to isolate a command, from strongest to weakest.

use std::fmt;
use std::str::FromStr;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layer {
    /// User, PID and mount namespaces, Landlock and seccomp.
    Namespaces,
    /// Landlock and seccomp.
    Landlock,
    /// An unprivileged user for each worker, and seccomp. Needs root.
    User,
    /// Resource limits, and no isolation.
    Limits,
}

impl Layer {
    pub const ALL: [Self; 4] = [Self::Namespaces, Self::Landlock, Self::User, Self::Limits];

    pub fn name(self) -> &'static str {
        match self {
            Self::Namespaces => "namespaces",
            Self::Landlock => "landlock",
            Self::User => "user",
            Self::Limits => "limits",
        }
    }
}

impl fmt::Display for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Layer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|layer| layer.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| "the layers are `namespaces`, `landlock`, `user` and `limits`".into())
    }
}
