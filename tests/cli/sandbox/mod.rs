//! What a misbehaving submission cannot do, and what an honest one still can.
//!
//! Each check runs by default under the best layer, and on request under each layer as root and
//! as an ordinary user. Each also shows that its program gets its way once the guard is off.

mod integrity;
mod layers;
mod processes;
mod toolchains;
mod world;

/// Turns functions of a `Setting` into one test for each setting.
macro_rules! in_every_setting {
    (needing $tools:literal: $($check:ident),* $(,)?) => {
        super::in_every_setting!(@all ignore = concat!("needs ", $tools), concat!("; ", $tools), $($check)*);
    };
    ($($check:ident),* $(,)?) => {
        super::in_every_setting!(@all cfg(test), "", $($check)*);
    };
    (@all $best:meta, $more:expr, $($check:ident)*) => {
        super::in_every_setting!(@one best, None, Anyone, $best, $($check)*);
        super::in_every_setting!(@one namespaces_as_root, Some("namespaces"), Root,
            ignore = concat!("needs root and user namespaces", $more), $($check)*);
        super::in_every_setting!(@one namespaces_as_user, Some("namespaces"), Ordinary,
            ignore = concat!("needs user namespaces", $more), $($check)*);
        super::in_every_setting!(@one landlock_as_root, Some("landlock"), Root,
            ignore = concat!("needs root and Landlock", $more), $($check)*);
        super::in_every_setting!(@one landlock_as_user, Some("landlock"), Ordinary,
            ignore = concat!("needs Landlock", $more), $($check)*);
        super::in_every_setting!(@one user_as_root, Some("user"), Root,
            ignore = concat!("needs root", $more), $($check)*);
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
