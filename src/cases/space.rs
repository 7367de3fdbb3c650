//! A domain with its bounds worked out for one case, and how a pick is fitted into it.

use indexmap::IndexMap;

use super::pick::{Fitted, Pick, Unfit};
use super::sequence::{self, Container, Sequence, Shuffle};
use super::value::{Bindings, Value, Vars};
use super::var::{Bound, Bounds, Condition, Domain, Field};

pub(super) enum Space<'a> {
    One(Scalar<'a>),
    Many(Sequence<'a>),
    /// A field's space is worked out for each record, since it may depend on earlier fields.
    Record(&'a IndexMap<String, Field>),
    Shuffle(Shuffle),
    Where(Box<Space<'a>>, &'a Condition),
}

#[derive(Clone, Copy)]
pub(super) struct Scalar<'a> {
    pub lowest: i128,
    pub highest: i128,
    pub kind: ScalarKind<'a>,
}

/// What a scalar's number stands for.
#[derive(Clone, Copy)]
pub(super) enum ScalarKind<'a> {
    /// In units of its last place. A whole number has no `places`.
    Number {
        places: Option<u8>,
    },
    Choice(&'a [Value]),
    /// Its value is the character's code.
    Letter(&'a [char]),
}

impl<'a> Scalar<'a> {
    pub fn whole(lowest: i128, highest: i128) -> Self {
        Self { lowest, highest, kind: ScalarKind::Number { places: None } }
    }

    fn index(count: usize, kind: ScalarKind<'a>) -> Self {
        Self { lowest: 0, highest: count as i128 - 1, kind }
    }

    pub fn contains(&self, n: i128) -> bool {
        (self.lowest..=self.highest).contains(&n)
    }

    pub fn fit(&self, n: i128) -> Fitted {
        let n = n.clamp(self.lowest, self.highest);
        let value = match self.kind {
            ScalarKind::Number { places: None } => Value::Int(n),
            ScalarKind::Number { places: Some(places) } => {
                Value::Decimal(n as f64 / 10_u64.pow(places.into()) as f64)
            }
            ScalarKind::Choice(options) => options[n as usize].clone(),
            ScalarKind::Letter(alphabet) => Value::Int(u32::from(alphabet[n as usize]).into()),
        };
        Fitted { pick: Pick::One(n), value }
    }
}

impl<'a> Space<'a> {
    pub fn of(domain: &'a Domain, vars: &Bindings) -> Result<Self, Unfit> {
        let number = |bounds, places| {
            let (lowest, highest) = non_empty(bounds, vars)?;
            Ok(Self::One(Scalar { lowest, highest, kind: ScalarKind::Number { places } }))
        };
        let many = |element, len, container, arrangement| {
            Sequence::new(element, non_empty(len, vars)?, container, arrangement).map(Self::Many)
        };
        match domain {
            Domain::Int(bounds) => number(bounds, None),
            Domain::Decimal { units, places } => number(units, Some(*places)),
            Domain::Choice(all) => Ok(Self::One(Scalar::index(all.len(), ScalarKind::Choice(all)))),
            Domain::Text { alphabet, len, arrangement } => {
                let letter = Scalar::index(alphabet.len(), ScalarKind::Letter(alphabet));
                many(Self::One(letter), len, Container::Text, arrangement)
            }
            Domain::Bytes { lowest, highest, len, arrangement } => {
                let byte = Scalar::whole((*lowest).into(), (*highest).into());
                many(Self::One(byte), len, Container::Bytes, arrangement)
            }
            Domain::List { element, len, arrangement } => {
                many(Self::of(element, vars)?, len, Container::List, arrangement)
            }
            Domain::Record(fields) => Ok(Self::Record(fields)),
            Domain::ShuffledRange(bounds) => {
                let (lowest, highest) = range(bounds, vars)?;
                sequence::check_size(highest - lowest + 1)?;
                let numbers = Value::List((lowest..=highest).map(Value::Int).collect());
                Shuffle::of(numbers).map(Self::Shuffle)
            }
            Domain::Shuffled(list) => Shuffle::of(list.evaluate(vars)?).map(Self::Shuffle),
            Domain::Where { domain, condition } => {
                Ok(Self::Where(Self::of(domain, vars)?.into(), condition))
            }
        }
    }

    pub fn without_condition(&self) -> &Self {
        match self {
            Self::Where(space, _) => space,
            _ => self,
        }
    }

    /// A record's own lists are counted only once they are drawn.
    pub fn most_elements(&self) -> i128 {
        match self {
            Self::One(_) => 1,
            Self::Many(list) => list.element.most_elements() * (list.longest as i128).max(1),
            Self::Record(fields) => fields.len() as i128,
            Self::Shuffle(shuffle) => (shuffle.len() as i128).max(1),
            Self::Where(space, _) => space.most_elements(),
        }
    }

    /// The nearest pick that lies in this space.
    pub fn fit(&self, pick: &Pick, vars: &Bindings) -> Result<Fitted, Unfit> {
        match self {
            Self::One(scalar) => Ok(scalar.fit(pick.number())),
            Self::Many(sequence) => sequence.fit(pick.items(), vars),
            Self::Record(fields) => record(fields, vars, |position, space, vars| {
                space.fit(pick.items().get(position).unwrap_or(&Pick::SIMPLEST), vars)
            }),
            Self::Shuffle(shuffle) => Ok(shuffle.fit(pick.items())),
            Self::Where(space, condition) => {
                let fitted = space.fit(pick, vars)?;
                require(condition, &fitted.value, vars)?;
                Ok(fitted)
            }
        }
    }
}

/// Builds a record field by field. `choose` gives the drawn field at each position.
pub(super) fn record(
    fields: &IndexMap<String, Field>,
    outer: &Bindings,
    mut choose: impl FnMut(usize, &Space, &Bindings) -> Result<Fitted, Unfit>,
) -> Result<Fitted, Unfit> {
    let (mut picks, mut values) = (Vec::new(), Vars::new());
    for (position, (name, field)) in fields.iter().enumerate() {
        let vars = outer.with(&values);
        let fitted = match field {
            Field::Drawn(domain) => {
                Space::of(domain, &vars).and_then(|space| choose(position, &space, &vars))
            }
            Field::Computed(expression) => match expression.evaluate(&vars) {
                Ok(value) => Ok(Fitted { pick: Pick::SIMPLEST, value }),
                Err(cause) => Err(cause.into()),
            },
        };
        let Fitted { pick, value } = fitted.map_err(|unfit| unfit.within("field", name))?;
        picks.push(pick);
        values.insert(name.clone(), value);
    }
    Ok(Fitted { pick: Pick::Parts(picks), value: Value::Record(values.into()) })
}

pub(super) fn require(condition: &Condition, value: &Value, vars: &Bindings) -> Result<(), Unfit> {
    if condition.holds(value, vars)? {
        return Ok(());
    }
    Err(Unfit::Rejected(format!("`{}` is false", condition.expression.source())))
}

/// The lowest and highest value. The range may be empty.
pub(super) fn range(bounds: &Bounds, vars: &Bindings) -> Result<(i128, i128), String> {
    let bound = |bound: &Bound| match bound {
        Bound::Fixed(n) => Ok(i128::from(*n)),
        Bound::Computed(expression) => match expression.evaluate(vars)? {
            Value::Int(n) if n.unsigned_abs() <= u64::MAX.into() => Ok(n),
            _ => Err("a bound must be a whole number of at most 64 bits".to_owned()),
        },
    };
    Ok((bound(&bounds.0)?, bound(&bounds.1)?))
}

fn non_empty(bounds: &Bounds, vars: &Bindings) -> Result<(i128, i128), Unfit> {
    match range(bounds, vars)? {
        (lowest, highest) if lowest > highest => {
            Err(Unfit::Rejected(format!("the range [{lowest}, {highest}] is empty")))
        }
        range => Ok(range),
    }
}
