//! What a bundle does with each key of the spec. Redacting and copying files both read this list.
//!
//! Each table's struct is destructured in full, so a new key does not compile until it has a line
//! here. The line says who may see the key, and whether it names a file that must be copied.

use Holds::{ByName, List, Path, Plain, Table};
use Secrecy::{Inherited, Private, Public, Secret};

use super::key_walk::{Holds, Key, Keys, PathKind, Secrecy};
use crate::build::limits::LimitsTable;
use crate::build::program::{CTable, ProgramTable, ReferenceTable};
use crate::cases::data::DataTable;
use crate::cases::var::VarTable;
use crate::compare::comparison::{self, Tolerance};
use crate::kinds::behaviour::judging::{CompareTable, MemcheckTable};
use crate::kinds::behaviour::keys::{TestTable, TurnTable};
use crate::kinds::behaviour::near_miss::NearMissTable;
use crate::kinds::item::ItemTable;
use crate::kinds::rule::keys::RuleTable;
use crate::lang::harness::{HeaderTable, LibraryTable};
use crate::spec::file::{LabFile, SubmissionTable};
use crate::spec::follow_through::FollowThroughTable;
use crate::spec::late::LateTable;

/// Takes a struct and a line `field => secrecy, holds;` for each of its fields. A field that serde
/// renames is written `field as "key"`.
macro_rules! classify {
    ($($table:ident)::+: $($field:ident $(as $name:literal)? => $secrecy:expr, $holds:expr;)*) => {{
        let _ = |$($table)::+ { $($field: _),* }| (); // Classify the new key below; never add `..`.
        Keys(&[$(Key { name: key_name!($field $($name)?), secrecy: $secrecy, holds: $holds }),*])
    }};
}

macro_rules! key_name {
    ($field:ident) => {
        stringify!($field)
    };
    ($field:ident $name:literal) => {
        $name
    };
}

pub(super) static LAB: Keys = classify! { LabFile:
    format => Public, Plain;
    name => Public, Plain;
    title => Public, Plain;
    seed => Secret, Plain;
    partial_credit => Public, Plain;
    submission => Public, Table(&SUBMISSION);
    reference => Public, Table(&REFERENCE);
    c => Public, Table(&C);
    program => Public, ByName(&PROGRAM);
    library => Public, ByName(&LIBRARY);
    limits => Public, Table(&LIMITS);
    build_limits => Public, Table(&LIMITS);
    compare => Inherited, Table(&COMPARE);
    vars => Inherited, ByName(&VAR);
    near_miss => Public, ByName(&NEAR_MISS);
    follow_through => Public, Table(&FOLLOW_THROUGH);
    late => Secret, Table(&LATE);
    rubric => Public, List(&ITEM);
};

static SUBMISSION: Keys = classify! { SubmissionTable:
    required => Public, Plain;
    archive => Public, Plain;
    provided => Public, Path(PathKind::Given);
    starter => Public, Path(PathKind::Given);
};

static REFERENCE: Keys = classify! { ReferenceTable:
    dir => Private, Plain;
    build => Private, Plain;
    run => Private, Plain;
    library => Private, Plain;
    symbols => Private, Plain;
};

static NEAR_MISS: Keys = classify! { NearMissTable:
    title => Public, Plain;
    hint => Public, Plain;
    share => Public, Plain;
    compare => Public, Table(&COMPARE);
    items => Public, Plain;
    per_program => Public, Plain;
};

// Students run no follow-through, and the parts' names could tell what hidden tests call.
static FOLLOW_THROUGH: Keys = classify! { FollowThroughTable:
    share => Public, Plain;
    modules => Secret, Plain;
};

static LATE: Keys = classify! { LateTable:
    due => Public, Plain;
    zone => Public, Plain;
    grace => Public, Plain;
    penalty => Public, Plain;
    per => Public, Plain;
    at_most => Public, Plain;
    cutoff => Public, Plain;
    commit_dates => Public, Plain;
};

static PROGRAM: Keys = classify! { ProgramTable:
    build => Public, Plain;
    run => Public, Plain;
    sources => Public, Plain;
    c => Public, Table(&C);
    dir => Public, Path(PathKind::Program);
};

static LIBRARY: Keys = classify! { LibraryTable:
    sources => Public, Plain;
    declare => Public, Table(&HEADER);
    aliases => Public, Plain;
    c => Public, Table(&C);
};

static HEADER: Keys = classify! { HeaderTable:
    file => Public, Path(PathKind::Data);
};

static C: Keys = classify! { CTable:
    compiler => Public, Plain;
    flags => Public, Plain;
    link => Public, Plain;
    helpers => Public, Plain;
};

static LIMITS: Keys = classify! { LimitsTable:
    time => Public, Plain;
    wall => Public, Plain;
    memory => Public, Plain;
    output => Public, Plain;
    disk => Public, Plain;
    processes => Public, Plain;
    open_files => Public, Plain;
};

pub(super) static ITEM: Keys = classify! { ItemTable:
    id => Public, Plain;
    title => Public, Plain;
    points => Public, Plain;
    manual => Public, Plain;
    extra => Public, Plain;
    gate => Public, Plain;
    all_or_nothing => Public, Plain;
    requires => Public, Plain;
    requires_some => Public, Plain;
    hidden => Public, Plain;
    hint => Inherited, Plain;
    run => Inherited, Plain;
    call => Inherited, Plain;
    stdin => Inherited, Table(&DATA);
    vars => Inherited, ByName(&VAR);
    cases => Inherited, Plain;
    under_test => Secret, Plain;
    follow_through => Secret, Plain;
    near_miss => Inherited, Plain;
    memcheck => Inherited, Table(&MEMCHECK);
    compare => Inherited, Table(&COMPARE);
    limits => Inherited, Table(&LIMITS);
    test => Public, List(&TEST);
    rule => Public, List(&RULE);
};

static TEST: Keys = classify! { TestTable:
    name => Public, Plain;
    run => Public, Plain;
    stdin => Public, Table(&DATA);
    files => Public, ByName(&DATA);
    outputs => Public, Plain;
    folder => Public, Path(PathKind::Cases);
    binary => Public, Plain;
    dialogue => Public, List(&TURN);
    call => Public, Plain;
    library => Public, Plain;
    vars => Public, ByName(&VAR);
    cases => Public, Plain;
    stdout => Public, Table(&DATA);
    stderr => Public, Table(&DATA);
    exit => Public, Plain;
    values => Public, Plain;
    compare => Public, Table(&COMPARE);
    memcheck => Public, Table(&MEMCHECK);
    limits => Public, Table(&LIMITS);
    weight => Public, Plain;
    all_or_nothing => Public, Plain;
    hidden => Public, Plain;
    under_test => Secret, Plain;
    follow_through => Secret, Plain;
    near_miss => Public, Plain;
    withheld => Public, Plain;
    hint => Public, Plain;
};

static TURN: Keys = classify! { TurnTable:
    wait_for => Public, Plain;
    wait_for_regex => Public, Plain;
    send => Public, Plain;
};

static DATA: Keys = classify! { DataTable:
    text => Public, Plain;
    hex => Public, Plain;
    file => Public, Path(PathKind::Data);
    mode => Public, Plain;
};

static VAR: Keys = classify! { VarTable:
    int => Public, Plain;
    decimal => Public, Plain;
    places => Public, Plain;
    chars => Public, Plain;
    bytes => Public, Plain;
    choice => Public, Plain;
    list => Public, Table(&VAR);
    fields => Public, ByName(&VAR);
    shuffle => Public, Plain;
    distinct => Public, Plain;
    sorted => Public, Plain;
    descending => Public, Plain;
    condition as "where" => Public, Plain;
    len => Public, Plain;
    each => Public, Plain;
    each_of => Public, Plain;
    value => Public, Plain;
    run => Public, Plain;
    stdin => Public, Plain;
    binary => Public, Plain;
};

static MEMCHECK: Keys = classify! { MemcheckTable:
    tool => Public, Plain;
    ignore => Public, Plain;
};

static COMPARE: Keys = classify! { CompareTable:
    stdout => Public, Table(&COMPARISON);
    stderr => Public, Table(&COMPARISON);
    output => Public, Table(&COMPARISON);
    values => Public, Table(&COMPARISON);
    exit => Public, Plain;
    files => Public, ByName(&COMPARISON);
    modes => Public, Plain;
};

static COMPARISON: Keys = classify! { comparison::Table:
    method as "as" => Public, Plain;
    ignore => Public, Plain;
    tolerance => Public, Table(&TOLERANCE);
    any_order => Public, Plain;
    extract => Public, Plain;
    matches => Public, Plain;
    lacks => Public, Plain;
    checker => Public, Plain;
};

static TOLERANCE: Keys = classify! { Tolerance:
    absolute => Public, Plain;
    relative => Public, Plain;
};

static RULE: Keys = classify! { RuleTable:
    name => Public, Plain;
    weight => Public, Plain;
    hidden => Public, Plain;
    hint => Public, Plain;
    flag => Public, Plain;
    in_files => Public, Plain;
    in_functions => Public, Plain;
    except_files => Public, Plain;
    except_functions => Public, Plain;
    forbid_calls => Public, Plain;
    require_calls => Public, Plain;
    forbid_functions => Public, Plain;
    forbid_headers => Public, Plain;
    require_headers => Public, Plain;
    forbid_libraries => Public, Plain;
    require_libraries => Public, Plain;
    forbid_operators => Public, Plain;
    require_operators => Public, Plain;
    forbid => Public, Plain;
    require => Public, Plain;
    static_helpers => Public, Plain;
    unchanged => Public, Plain;
    require_text => Public, Plain;
    require_files => Public, Plain;
    allow => Public, Plain;
};
