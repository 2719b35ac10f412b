//! The formats of `printf` and `scanf`, which say how the arguments after them are accessed.

/// Such as `%-8.3ld`.
pub struct Conversion {
    pub stars: usize,
    pub width: Option<i64>,
    pub length: String,
    pub letter: char,
}

pub enum Directive {
    /// A byte that stands for itself.
    Literal(u8),
    Conversion(Conversion),
}

/// `None` if the format has something that is not known.
pub fn conversions(format: &str) -> Option<Vec<Conversion>> {
    let conversion =
        |directive| if let Directive::Conversion(conversion) = directive { Some(conversion) } else { None };
    Some(directives(format)?.into_iter().filter_map(conversion).collect())
}

/// `None` as for [`conversions`].
pub fn directives(format: &str) -> Option<Vec<Directive>> {
    let mut found = Vec::new();
    let mut rest = format;
    while let Some((before, after)) = rest.split_once('%') {
        found.extend(before.bytes().map(Directive::Literal));
        let (options, after) = after.split_at(after.find(|c: char| !"-+ #'.*".contains(c) && !c.is_ascii_digit())?);
        let (length, after) = after.split_at(after.find(|c: char| !"hlLjzt".contains(c))?);
        let letter = after.chars().next().filter(|letter| "diouxXcspfFeEgGaA%".contains(*letter))?;
        found.push(match letter {
            '%' => Directive::Literal(b'%'),
            _ => Directive::Conversion(Conversion {
                stars: options.matches('*').count(),
                width: options.parse().ok(),
                length: length.into(),
                letter,
            }),
        });
        rest = &after[1..];
    }
    found.extend(rest.bytes().map(Directive::Literal));
    Some(found)
}

impl Conversion {
    pub fn is_float(&self) -> bool {
        "fFeEgGaA".contains(self.letter)
    }

    /// Of the number that it stands for.
    pub fn bytes(&self, word: i64) -> Option<i64> {
        Some(match (self.length.as_str(), self.is_float()) {
            ("", _) if self.letter == 'p' => word,
            ("", _) => 4,
            ("l", true) | ("ll" | "j", false) => 8,
            ("hh", false) => 1,
            ("h", false) => 2,
            ("l" | "z" | "t", false) => word,
            _ => return None,
        })
    }
}
