//! What a misbehaving submission cannot do, and what an honest one still can.
//!
//! Each check runs by default under the best layer, and on request under each layer as root and
//! as an ordinary user. Each also shows that its program gets its way once the guard is off.

mod chance;
mod inherited;
mod integrity;
mod layers;
mod processes;
#[cfg(target_arch = "x86_64")]
mod rewinding;
mod stdin;
mod toolchains;
mod world;

/// Turns functions of a `Setting` into one test for each setting.
macro_rules! in_every_setting {
    (ignore = $reason:literal: $($check:ident),* $(,)?) => {
        super::in_every_setting!(@all ignore = $reason, $reason $reason $reason $reason $reason,
            $($check)*);
    };
    ($($check:ident),* $(,)?) => {
        super::in_every_setting!(@all cfg(test), "needs root and user namespaces"
            "needs user namespaces" "needs root and Landlock" "needs Landlock" "needs root",
            $($check)*);
    };
    (@all $best:meta, $a:tt $b:tt $c:tt $d:tt $e:tt, $($check:ident)*) => {
        use super::in_every_setting as each;
        each!(@one best, None, Anyone, $best, $($check)*);
        each!(@one namespaces_as_root, Some("namespaces"), Root, ignore = $a, $($check)*);
        each!(@one namespaces_as_user, Some("namespaces"), Ordinary, ignore = $b, $($check)*);
        each!(@one landlock_as_root, Some("landlock"), Root, ignore = $c, $($check)*);
        each!(@one landlock_as_user, Some("landlock"), Ordinary, ignore = $d, $($check)*);
        each!(@one user_as_root, Some("user"), Root, ignore = $e, $($check)*);
    };
    (@one $module:ident, $layer:expr, $who:ident, $attribute:meta, $($check:ident)*) => {
        mod $module {
            use crate::sandbox::world::{Setting, Who, World};
            $(
                #[test]
                #[$attribute]
                fn $check() {
                    super::$check(&World::new(Setting { layer: $layer, who: Who::$who }));
                }
            )*
        }
    };
}
use in_every_setting;
