//! Copies records into a copy of their lab.

use super::file::RecordFile;
use super::load::Origin;
use super::{FOLDER, ORIGIN_FILE, fingerprint, function_tests, pins, record_hint, record_path};
use crate::base::error::Result;
use crate::base::tree::Tree;
use crate::build::BuildContext;
use crate::spec::Lab;

/// The records that the copy's tests need. They must be known to fit `original`: each gets the
/// copy's fingerprint, which differs where a folder has moved or a private file has stayed behind.
pub(crate) fn records_for_copy(original: &Lab, copy: &Lab, context: &BuildContext) -> Result<Tree> {
    let mut records = Tree::default();
    for test in &copy.tests {
        let Some(behaviour) = test.behaviour().filter(|it| !pins::suffice(copy, it)) else {
            continue;
        };
        let path = record_path(test);
        let mut record = RecordFile::read(&original.folder.join(&path), &record_hint(original))?;
        let own = fingerprint::of_test(context, behaviour);
        record.fingerprint =
            function_tests::with_header_digest_if_recorded(behaviour, own, &record.fingerprint);
        record.checksum = fingerprint::checksum(&record.fingerprint, &record.cases);
        records.insert(path, record.text().into_bytes());
    }
    if let Some(reference) = fingerprint::of_reference(context) {
        let path = std::path::Path::new(FOLDER).join(ORIGIN_FILE);
        records.insert(path, Origin::text(reference).into_bytes());
    }
    Ok(records)
}
