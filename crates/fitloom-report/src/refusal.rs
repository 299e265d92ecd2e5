//! Why a file is not opened, whether it is fitloom's or lmfit's.

use fitloom_expr::{Error, ErrorKind};
use fitloom_params::internal::saved::damaged;

pub(crate) fn foreign() -> Error {
    Error::new(ErrorKind::File, "this file was saved by neither fitloom nor lmfit")
}

pub(crate) fn unreadable(error: serde_json::Error) -> Error {
    let message = error.to_string();
    if error.is_eof() {
        Error::new(ErrorKind::File, format!("the file is cut short ({message}): copy or save it again"))
    } else if message.starts_with("unknown ") {
        Error::new(ErrorKind::File, format!("the file is damaged, or from a newer fitloom: {message}"))
    } else {
        damaged(message)
    }
}
