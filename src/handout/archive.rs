//! Writes files as a zip or a tar. The same files always give the same bytes.

use std::io::{self, Cursor, Write};
use std::path::Path;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::{File, Tree};
use crate::spec::archive::Format;

/// The first day of 2000, since `tar` warns of a time of zero.
const TAR_TIME: u64 = 946_684_800;

pub(crate) fn write(tree: &Tree, format: Format, path: &Path) -> Result<()> {
    let bytes = match format {
        Format::Zip => zip(tree),
        Format::Tar => tar(tree, Vec::new()),
        Format::TarGz => {
            let encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
            tar(tree, encoder).and_then(|encoder| encoder.finish())
        }
    };
    files::write_through_links(path, &bytes.map_err(|cause| Error::unwritable(path, cause))?)
}

fn mode(file: &File) -> u32 {
    if file.executable { 0o755 } else { 0o644 }
}

fn zip(tree: &Tree) -> io::Result<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, file) in &tree.0 {
        // Compressing labgrade's own binary would take longer than all the rest of a bundle.
        let is_program = file.content.starts_with(&object::elf::ELFMAG);
        let method =
            if is_program { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let options = SimpleFileOptions::default()
            .compression_method(method)
            .last_modified_time(zip::DateTime::default())
            .unix_permissions(mode(file));
        zip.start_file(path.to_string_lossy(), options)?;
        zip.write_all(&file.content)?;
    }
    Ok(zip.finish()?.into_inner())
}

fn tar<W: Write>(tree: &Tree, sink: W) -> io::Result<W> {
    let mut tar = tar::Builder::new(sink);
    for (path, file) in &tree.0 {
        let mut header = tar::Header::new_gnu();
        header.set_size(file.content.len() as u64);
        header.set_mode(mode(file));
        header.set_mtime(TAR_TIME);
        header.set_uid(0);
        header.set_gid(0);
        tar.append_data(&mut header, path, &*file.content)?;
    }
    tar.into_inner()
}
