//! Files that are not tables, or not yet: gzip, binary formats, XML and JSON.

use std::io::{self, Read};

use flate2::read::MultiGzDecoder;

use crate::{Error, refusal};

pub const GZIP: &[u8] = b"\x1f\x8b";
const MAX_UNPACKED: u64 = 4 << 30;

/// What a gzip file holds.
pub struct Unpacked<R> {
    decoder: MultiGzDecoder<R>,
    size: u64,
}

impl<R: Read> Unpacked<R> {
    pub fn new(input: R) -> Self {
        Self { decoder: MultiGzDecoder::new(input), size: 0 }
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|cause| match cause.kind() {
            io::ErrorKind::Interrupted => cause,
            _ => io::Error::other(format!("its gzip data are damaged or cut short ({cause})")),
        })?;
        self.size += count as u64;
        if self.size > MAX_UNPACKED {
            let limit = MAX_UNPACKED >> 30;
            let message =
                format!("it unpacks to more than the limit of {limit} GiB for gzip; unpack it first");
            return Err(io::Error::other(message));
        }
        Ok(count)
    }
}

/// Refuses a file that starts with the signature of a format that is not read.
pub fn check_signature(head: &[u8]) -> Result<(), Error> {
    const UNPACK: &str = "unpack it first";
    const EXPORT: &str = "export it as CSV";
    const SIGNATURES: [(&[u8], &str, &str); 10] = [
        (GZIP, "compressed twice with gzip", UNPACK),
        (b"BZh91AY&SY", "compressed with bzip2", UNPACK),
        (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
        (b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
        (b"\x89HDF\r\n", "an HDF5 file", EXPORT),
        (b"MATLAB 5.0 MAT-file", "a MATLAB file", EXPORT),
        (b"MATLAB 7.3 MAT-file", "a MATLAB file", EXPORT),
        (b"PAR1\x15", "a Parquet file", EXPORT),
        (b"%PDF-", "a PDF file", EXPORT),
    ];
    let is_tar =
        head.get(257..).is_some_and(|rest| rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar  \0"));
    let found = SIGNATURES.iter().find(|(signature, ..)| head.starts_with(signature));
    match found.map(|&(_, what, remedy)| (what, remedy)).or(is_tar.then_some(("a tar archive", UNPACK))) {
        Some((what, remedy)) => Err(refusal(format!("is not text but {what}; {remedy}"))),
        None => Ok(()),
    }
}

/// Whether over one in fifty bytes is a control character that text does not have.
///
/// A run of NULs counts once, and not at all beside a line end: loggers pad with them.
pub fn is_binary(bytes: &[u8]) -> bool {
    let controls = bytes.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    let pieces = || bytes.split(|&byte| byte == 0).filter(|piece| !piece.is_empty());
    let is_break = |byte: u8| byte == b'\n' || byte == b'\r';
    let is_within_line =
        |(before, after): &(&[u8], &[u8])| !is_break(before[before.len() - 1]) && !is_break(after[0]);
    let runs = pieces().zip(pieces().skip(1)).filter(is_within_line).count();
    (controls + runs.saturating_sub(1)) * 50 > pieces().map(<[u8]>::len).sum()
}

/// The language of a text that starts as XML, HTML or JSON does.
pub fn markup(text: &[u8]) -> Option<&'static str> {
    let text = text.trim_ascii_start();
    let starts =
        |start: &str| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()));
    match text {
        _ if starts("<!doctype html") || starts("<html") => Some("HTML"),
        [b'<', b'?' | b'!', ..] => Some("XML"),
        [b'<', letter, ..] if letter.is_ascii_alphabetic() && memchr::memmem::find(text, b"</").is_some() => {
            Some("XML")
        }
        [b'{' | b'[', rest @ ..] if matches!(rest.trim_ascii_start(), [b'"' | b'{' | b'[', ..]) => {
            Some("JSON")
        }
        _ => None,
    }
}
