//! The one reader of text files: any common encoding and line end, kept for writing back.

use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::FileError;

/// Far above any script; it keeps a wrong file name from filling the memory.
const MAX_BYTES: u64 = 4 << 20;
/// How the files of office programs begin: zipped, older, and rich text.
const DOCUMENT_SIGNATURES: [&[u8]; 3] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf"];

#[derive(Clone, Debug, PartialEq)]
pub struct TextFile {
    /// With `\n` for every line end.
    pub text: String,
    pub format: TextFormat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextFormat {
    encoding: &'static Encoding,
    byte_order_mark: bool,
    line_end: &'static str,
    /// UTF-8 with stray bytes of Windows-1252, as two editors leave it. It is written back as UTF-8.
    is_mixed: bool,
}

pub fn read(path: &Path) -> io::Result<TextFile> {
    read_up_to(path, MAX_BYTES)
}

/// For what grows with an animal's life: its trials and its progress.
pub fn read_large(path: &Path) -> io::Result<TextFile> {
    read_up_to(path, 16 * MAX_BYTES)
}

fn read_up_to(path: &Path, limit: u64) -> io::Result<TextFile> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(FileError::TooLarge(limit).into());
    }
    decode(&bytes)
}

fn decode(bytes: &[u8]) -> io::Result<TextFile> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let strict = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let is_mixed = strict.is_none() && encoding == UTF_8;
    let text = if is_mixed { Some(decode_mixed(&bytes[mark..]).into()) } else { strict };
    if DOCUMENT_SIGNATURES.iter().any(|start| bytes.starts_with(start)) {
        return Err(FileError::OfficeDocument.into());
    }
    let text = text.filter(|text| !text.contains('\0')).ok_or(FileError::NotText)?;
    let line_end = match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(end) if end.starts_with("\r\n") => "\r\n",
        Some(end) if end.starts_with('\r') => "\r",
        _ => "\n",
    };
    let format = TextFormat { encoding, byte_order_mark: mark > 0, line_end, is_mixed };
    Ok(TextFile { text: text.replace("\r\n", "\n").replace('\r', "\n"), format })
}

fn decode_mixed(bytes: &[u8]) -> String {
    let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|it| [it.valid().into(), stray(it.invalid())]).collect()
}

/// Text in another encoding can hold a valid UTF-8 sequence by chance, but holds more invalid bytes.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let letters = bytes.utf8_chunks().flat_map(|it| it.valid().chars()).filter(|c| !c.is_ascii());
    let strays: usize = bytes.utf8_chunks().map(|it| it.invalid().len()).sum();
    letters.take(strays).count() == strays
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // A script is mostly ASCII, so in UTF-16 every other byte is mostly zero.
    let top = &bytes[..bytes.len().min(1 << 16)];
    let zeros = |first| top.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (_, odd) if odd * 4 > top.len() => UTF_16LE,
        (even, _) if even * 4 > top.len() => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() || is_mostly_utf8(bytes) => UTF_8,
        // Stray no-break spaces and dashes are too little for the detector to go on.
        _ if !bytes.windows(3).any(|run| run.iter().all(|byte| *byte >= 0x80 && *byte != 0xa0)) => {
            WINDOWS_1252
        }
        _ => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
    }
}

impl Default for TextFormat {
    fn default() -> Self {
        Self { encoding: UTF_8, byte_order_mark: false, line_end: "\n", is_mixed: false }
    }
}

impl TextFormat {
    /// The name of an encoding that a file cannot declare.
    pub fn guessed_encoding(self) -> Option<&'static str> {
        let is_legacy = ![UTF_8, UTF_16LE, UTF_16BE].contains(&self.encoding);
        let mixed = self.is_mixed.then_some("a mix of UTF-8 and windows-1252");
        mixed.or(is_legacy.then(|| self.encoding.name()))
    }

    pub fn in_utf8(self) -> Self {
        Self { encoding: UTF_8, ..self }
    }

    /// The bytes of `text` in this format. It is an error if a character has none.
    pub fn encode(self, text: &str) -> io::Result<Vec<u8>> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let text = format!("{mark}{}", text.replace('\n', self.line_end));
        if self.encoding == UTF_16LE {
            return Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.encoding == UTF_16BE {
            return Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let lacks = |c: &char| !c.is_ascii() && self.encoding.encode(&c.to_string()).2;
        match text.chars().find(lacks) {
            Some(character) => {
                Err(FileError::CannotEncode { encoding: self.encoding.name(), character }.into())
            }
            None => Ok(self.encoding.encode(&text).0.into_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_reads_the_same_and_is_written_back_unchanged() {
        let text = "# råtta\nbeta = 1\n";
        for (encoding, byte_order_mark, line_end) in [
            (UTF_8, false, "\n"),
            (UTF_8, true, "\r\n"),
            (UTF_16LE, true, "\r\n"),
            (UTF_16LE, false, "\n"),
            (UTF_16BE, true, "\r"),
            (WINDOWS_1252, false, "\r\n"),
        ] {
            let format = TextFormat { encoding, byte_order_mark, line_end, is_mixed: false };
            let file = decode(&format.encode(text).unwrap()).unwrap();
            assert_eq!(file, TextFile { text: text.into(), format });
        }
    }

    #[test]
    fn a_character_that_the_encoding_lacks_is_refused_by_name() {
        let format = decode(b"r\xe5tta").unwrap().format;
        let error = format.encode("α").unwrap_err();
        assert_eq!(error.to_string(), "its encoding, windows-1252, has no `α`");
    }

    #[test]
    fn a_stray_byte_does_not_garble_the_rest() {
        let file = decode(&["för r".as_bytes(), b"\xe5ttor"].concat()).unwrap();
        assert_eq!((&*file.text, file.format.guessed_encoding().is_some()), ("för råttor", true));
        for (encoding, text) in [
            (encoding_rs::WINDOWS_1251, "Крыса нажимает на рычаг"),
            (encoding_rs::SHIFT_JIS, "ラットがレバーを押す"),
        ] {
            assert_eq!(decode(&encoding.encode(text).0).unwrap().text, text);
        }
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert!(decode(b"PK\x03\x04\x14\x00\x06\x01\x08\x01word/document.xml").is_err());
    }
}
