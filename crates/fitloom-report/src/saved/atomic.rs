//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fitloom_expr::{Error, ErrorKind};

/// Lets `write` fill a new file beside `path`, and then puts that in its place. After any failure the old
/// file is as it was. A link is followed, and the permissions of an old file are kept.
///
/// # Errors
/// The file cannot be written, or `write` fails.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    replace(path, write).map_err(|error| {
        Error::new(ErrorKind::File, format!("{} cannot be written: {error}", path.display())).caused_by(error)
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &fs::File| {
        let mut buffered = BufWriter::new(file);
        write(&mut buffered).and_then(|()| buffered.flush())
    };
    let old = fs::metadata(path).ok();
    match &old {
        // A pipe or a device is no file to be replaced, and a directory fails here.
        Some(old) if !old.is_file() => return fill(&fs::File::options().write(true).open(path)?),
        Some(old) if old.permissions().readonly() => {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        _ => {}
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    // Created as any other file, it gets the usual permissions and not those of a temporary one.
    let directory = target.parent().unwrap_or(&target);
    let new =
        tempfile::Builder::new().prefix(".fitloom-").make_in(directory, |path| fs::File::create_new(path))?;
    old.map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
    fill(new.as_file())?;
    new.as_file().sync_all()?;
    new.persist(target).map(drop).map_err(|failure| failure.error)
}
