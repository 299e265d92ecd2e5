//! Bytes in any encoding → UTF-8.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Error, ReadOptions, format, refusal};

/// The text of a file that starts with `head`. UTF-8 passes unchecked: [`text`] mends the cells that are used.
pub fn utf8(
    head: Vec<u8>,
    rest: impl Read + Send + 'static,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Box<dyn Read + Send>, Error> {
    if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        return Err(refusal("is UTF-32 text, which is not read; save it as UTF-8"));
    }
    let (encoding, mark) = match (Encoding::for_bom(&head), options.encoding) {
        (Some(marked), _) => marked,
        (None, Some(given)) => (given.0, 0),
        (None, None) => (guess(&head)?, 0),
    };
    if encoding != UTF_8 && mark == 0 && options.encoding.is_none() {
        notes.push(format!("the text is not UTF-8 and was read as {} (--encoding sets it)", encoding.name()));
    }
    let mut head = Cursor::new(head);
    head.set_position(mark as u64);
    let bytes = head.chain(rest);
    if encoding == UTF_8 {
        return Ok(Box::new(bytes));
    }
    Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes)))
}

fn guess(head: &[u8]) -> Result<&'static Encoding, Error> {
    let start = &head[..head.len().min(4096)];
    let zeros = |from| start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0) * 4 > start.len(), zeros(1) * 4 > start.len()) {
        (false, true) => return Ok(UTF_16LE),
        (true, false) => return Ok(UTF_16BE),
        _ => {}
    }
    if format::is_binary(start) || format::is_binary(head) {
        return Err(refusal(
            "is binary: not text, a workbook (xlsx, xls, ods) or a .npy array; export it as CSV or JCAMP-DX",
        ));
    }
    if head.is_ascii() {
        return Ok(UTF_8);
    }
    let lines = || head.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    // The head may end inside a character.
    let broken = |line: &&[u8]| str::from_utf8(line).is_err_and(|e| e.error_len().is_some());
    let cut_short =
        |line: &&[u8]| str::from_utf8(line).is_err() && line.as_ptr_range().end != head.as_ptr_range().end;
    if lines().filter(|line| broken(line) || cut_short(line)).count() * 2 <= lines().count() {
        return Ok(UTF_8);
    }
    // The detector knows languages, and takes a lone ° or µ for a letter of one.
    if head.iter().all(|byte| byte.is_ascii() || b"\xa0\xb0\xb1\xb2\xb3\xb5\xb7\xc5".contains(byte)) {
        return Ok(WINDOWS_1252);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in lines().take(200) {
        detector.feed(line, false);
        detector.feed(b"\n", false);
    }
    Ok(detector.guess(None, Utf8Detection::Deny))
}

/// Reads stray bytes as Windows-1252, which keeps different labels different.
pub fn text(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text.into()
}
