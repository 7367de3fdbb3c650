//! For `#[serde(with = ...)]` on the standard types that serde cannot send as they are.

/// As bytes. serde's own form refuses a path that is not UTF-8.
pub(super) mod path {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(path.as_os_str().as_bytes())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<&'de Path, D::Error> {
        let bytes = <&[u8]>::deserialize(deserializer)?;
        Ok(Path::new(OsStr::from_bytes(bytes)))
    }
}

/// A list of arguments or paths, each as bytes.
pub(super) mod os_strings {
    use std::ffi::{OsStr, OsString};
    use std::os::unix::ffi::{OsStrExt, OsStringExt};

    use serde::{Deserialize, Deserializer, Serializer};
    use serde_bytes::{ByteBuf, Bytes};

    pub fn serialize<S: Serializer>(
        list: &[impl AsRef<OsStr>],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(list.iter().map(|text| Bytes::new(text.as_ref().as_bytes())))
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: From<OsString>>(
        deserializer: D,
    ) -> Result<Vec<T>, D::Error> {
        let list = Vec::<ByteBuf>::deserialize(deserializer)?;
        Ok(list.into_iter().map(|bytes| OsString::from_vec(bytes.into_vec()).into()).collect())
    }
}

/// Why a program did not start. Any cause that is not listed arrives as `Other`.
pub(super) mod error_kind {
    use std::io::ErrorKind;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    const KINDS: [ErrorKind; 4] = [
        ErrorKind::NotFound,
        ErrorKind::PermissionDenied,
        ErrorKind::InvalidData,
        ErrorKind::ArgumentListTooLong,
    ];

    pub fn serialize<S: Serializer>(kind: &ErrorKind, serializer: S) -> Result<S::Ok, S::Error> {
        KINDS.iter().position(|known| known == kind).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<ErrorKind, D::Error> {
        let index = Option::<usize>::deserialize(deserializer)?;
        Ok(index.and_then(|index| KINDS.get(index).copied()).unwrap_or(ErrorKind::Other))
    }
}
