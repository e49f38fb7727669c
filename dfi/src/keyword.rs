//! Enums whose values are words in a DFI.

/// Defines such an enum, with `ALL`, `Display`, and a `FromStr` that ignores letter case.
macro_rules! keywords {
    (
        $(#[$about:meta])*
        $name:ident {
            $($(#[$doc:meta])* $variant:ident = $word:literal,)+
        }
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$doc])* $variant,)+ }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The word that a DFI uses.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl std::str::FromStr for $name {
            type Err = crate::Error;

            fn from_str(word: &str) -> crate::Result<Self> {
                for &value in Self::ALL {
                    if value.as_str().eq_ignore_ascii_case(word) {
                        return Ok(value);
                    }
                }
                let known = [$($word),+].join(", ");
                Err(crate::Error::invalid(format!("{word:?} is not one of {known}")))
            }
        }
    };
}

pub(crate) use keywords;
