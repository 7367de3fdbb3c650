//! The spaces of lists, text and bytes: their lengths, distinct and sorted elements, and shuffles.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::pick::{Fitted, Pick, Unfit, unless_rejected};
use super::space::Space;
use super::value::{Bindings, Value};
use super::var::{Arrangement, Key};

/// The most elements that one variable may have.
const LONGEST: i128 = 1 << 22;

pub(super) fn check_size(elements: i128) -> Result<(), Unfit> {
    if elements > LONGEST {
        return Err(wrong_size());
    }
    Ok(())
}

fn wrong_size() -> Unfit {
    Unfit::Invalid(format!("a variable holds from 0 to {LONGEST} elements in all"))
}

#[derive(Clone, Copy)]
pub(super) enum Container {
    Text,
    Bytes,
    List,
}

impl Container {
    /// The elements of text and bytes are codes.
    fn holding(self, elements: Vec<Value>) -> Value {
        let code = |element: &Value| match element {
            Value::Int(code) => *code as u32,
            _ => 0,
        };
        match self {
            Self::Text => {
                Value::Text(elements.iter().map(code).filter_map(char::from_u32).collect())
            }
            Self::Bytes => Value::Bytes(elements.iter().map(|byte| code(byte) as u8).collect()),
            Self::List => Value::List(elements),
        }
    }
}

pub(super) struct Sequence<'a> {
    pub element: Box<Space<'a>>,
    pub shortest: usize,
    pub longest: usize,
    pub arrangement: &'a Arrangement,
    container: Container,
}

impl<'a> Sequence<'a> {
    pub fn new(
        element: Space<'a>,
        (shortest, mut longest): (i128, i128),
        container: Container,
        arrangement: &'a Arrangement,
    ) -> Result<Self, Unfit> {
        if shortest < 0 {
            return Err(wrong_size());
        }
        check_size(longest.saturating_mul(element.most_elements()))?;
        if let (Some(_), Space::One(scalar)) = (&arrangement.distinct, element.without_condition())
        {
            let values = scalar.highest - scalar.lowest + 1;
            if values < shortest {
                return Err(Unfit::Rejected(format!(
                    "it needs {shortest} distinct elements, but there are only {values} values"
                )));
            }
            longest = longest.min(values);
        }
        let (shortest, longest) = (shortest as usize, longest as usize);
        Ok(Self { element: element.into(), shortest, longest, arrangement, container })
    }

    /// Leaves out the elements that cannot stay, and adds the simplest ones if too few are left.
    pub fn fit(&self, picks: &[Pick], vars: &Bindings) -> Result<Fitted, Unfit> {
        let (mut items, mut seen) = (Vec::new(), Seen::new(self.arrangement));
        let mut add = |items: &mut Vec<Fitted>, pick: &Pick| -> Result<bool, Unfit> {
            let item = unless_rejected(self.element.fit(pick, vars))?;
            let Some(item) = item.filter(|item| seen.admits(&item.value)) else { return Ok(false) };
            items.push(item);
            Ok(true)
        };
        for pick in picks.iter().take(self.longest) {
            add(&mut items, pick)?;
        }
        if items.len() < self.shortest {
            let simplest = self.element.without_condition().fit(&Pick::SIMPLEST, vars)?.pick;
            let mut step: i128 = 0;
            while items.len() < self.shortest {
                if step > self.shortest as i128 + 100 {
                    return Err(self.too_few());
                }
                if !add(&mut items, &simplest.shifted(step))? {
                    // 0, 1, -1, 2, -2 and so on.
                    step = if step > 0 { -step } else { 1 - step };
                }
            }
        }
        Ok(self.assemble(items))
    }

    pub fn too_few(&self) -> Unfit {
        Unfit::Rejected(format!(
            "it needs {} distinct elements, and fewer were found",
            self.shortest
        ))
    }

    /// Takes elements that are valid, distinct if they must be, and neither too few nor too many.
    pub fn assemble(&self, mut items: Vec<Fitted>) -> Fitted {
        if let Some(key) = &self.arrangement.sorted {
            sort(&mut items, key, self.arrangement.descending);
        }
        let (picks, values) = items.into_iter().map(|item| (item.pick, item.value)).unzip();
        Fitted { pick: Pick::Many(picks), value: self.container.holding(values) }
    }
}

pub(super) fn sort(items: &mut [Fitted], key: &Key, descending: bool) {
    items.sort_by(|a, b| {
        let order = key.of(&a.value).compare(key.of(&b.value));
        if descending { order.reverse() } else { order }
    });
}

/// The elements that a list has so far, if they must be distinct.
pub(super) struct Seen<'a> {
    key: Option<&'a Key>,
    values: BTreeSet<Ordered>,
}

impl<'a> Seen<'a> {
    pub fn new(arrangement: &'a Arrangement) -> Self {
        Self { key: arrangement.distinct.as_ref(), values: BTreeSet::new() }
    }

    /// Whether the list may take this element as well. If so, it now counts as seen.
    pub fn admits(&mut self, element: &Value) -> bool {
        self.key.is_none_or(|key| self.values.insert(Ordered(key.of(element).clone())))
    }
}

struct Ordered(Value);

impl Ord for Ordered {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare(&other.0)
    }
}

impl PartialOrd for Ordered {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ordered {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ordered {}

/// Its pick says, for each position in turn, how far ahead the element lies that it swaps with.
/// All zeros leave the order as it is, so a shuffle shrinks towards that.
pub(super) struct Shuffle {
    elements: Vec<Value>,
    container: Container,
}

impl Shuffle {
    pub fn of(value: Value) -> Result<Self, Unfit> {
        let code = |code: u32| Value::Int(code.into());
        let (elements, container): (Vec<Value>, _) = match value {
            Value::List(items) => (items, Container::List),
            Value::Text(text) => (text.chars().map(u32::from).map(code).collect(), Container::Text),
            Value::Bytes(all) => {
                (all.into_iter().map(u32::from).map(code).collect(), Container::Bytes)
            }
            _ => return Err("`shuffle` needs a range, a list, text or bytes".to_owned().into()),
        };
        check_size(elements.len() as i128)?;
        Ok(Self { elements, container })
    }

    pub fn len(&self) -> usize {
        self.elements.len()
    }

    pub fn fit(&self, swaps: &[Pick]) -> Fitted {
        let (mut elements, mut picks) = (self.elements.clone(), Vec::new());
        for position in 0..self.len() {
            let furthest = (self.len() - 1 - position) as i128;
            let ahead = swaps.get(position).map_or(0, Pick::number).clamp(0, furthest);
            elements.swap(position, position + ahead as usize);
            picks.push(Pick::One(ahead));
        }
        Fitted { pick: Pick::Parts(picks), value: self.container.holding(elements) }
    }
}
