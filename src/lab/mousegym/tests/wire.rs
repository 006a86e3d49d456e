use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use crate::lab::mousegym::link::frame_limiter::{MAX_FRAME_BYTES, OVERSIZED, copy_frames};
use crate::lab::mousegym::wire::{Reply, decode_message};
use crate::testing::seeded_config;

fn zmtp(messages: &[Vec<Vec<u8>>]) -> Vec<u8> {
    let mut bytes = vec![0xff; 64];
    for message in messages {
        for (index, frame) in message.iter().enumerate() {
            let more = u8::from(index + 1 < message.len());
            match u8::try_from(frame.len()) {
                Ok(length) => bytes.extend([more, length]),
                Err(_) => {
                    bytes.extend([more | 2].into_iter().chain((frame.len() as u64).to_be_bytes()))
                }
            }
            bytes.extend(frame);
        }
    }
    bytes
}

fn filtered(bytes: &[u8]) -> Vec<u8> {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let mut out = vec![];
    let _ = runtime.block_on(copy_frames(bytes, &mut out));
    out
}

proptest! {
    #![proptest_config(seeded_config(48))]

    #[test]
    fn a_message_is_read_as_it_was_framed(topic: u32, text: String, number: i64) {
        let body = json!({"kind": number, "context": {"text": text}});
        let frames = [topic.to_le_bytes().to_vec(), body.to_string().into_bytes()];
        prop_assert_eq!(decode_message(&frames).unwrap(), (topic, body));
    }

    #[test]
    fn noise_is_neither_a_message_nor_a_reply(frames in vec(vec(any::<u8>(), 0..40), 0..4)) {
        prop_assert!(decode_message(&frames).is_err() && Reply::decode(&frames, 1).is_err());
    }

    #[test]
    fn the_limiter_replaces_oversized_frames_and_no_others(
        lengths in vec(vec(prop_oneof![20 => 0..600_usize, 1 => 0..3_usize], 1..4), 0..8),
    ) {
        // The shortest stand for those around the limit.
        let length = |it: &usize| if (1..3).contains(it) { MAX_FRAME_BYTES as usize + it - 1 } else { *it };
        let frames = |make: &dyn Fn(usize) -> Vec<u8>| -> Vec<Vec<_>> {
            lengths.iter().map(|message| message.iter().map(length).map(make).collect()).collect()
        };
        let sent = frames(&|length| vec![7; length]);
        let kept = frames(&|it| if it as u64 > MAX_FRAME_BYTES { OVERSIZED.into() } else { vec![7; it] });
        prop_assert!(filtered(&zmtp(&sent)) == zmtp(&kept));
    }

    #[test]
    fn the_limiter_passes_on_only_whole_frames_of_any_noise(noise in vec(any::<u8>(), 0..300)) {
        let once = filtered(&[&[0xff; 64][..], &noise].concat());
        prop_assert_eq!(filtered(&once), once);
    }
}

#[test]
fn a_reply_to_another_request_is_refused() {
    let reply = [br#"{"nonce": 4, "result": 100}"#];
    assert!(Reply::decode(&reply, 4).is_ok() && Reply::decode(&reply, 5).is_err());
}

#[test]
fn a_body_too_deep_for_a_recording_is_refused() {
    let deep = format!("{{\"a\":{}{}}}", "[".repeat(126), "]".repeat(126));
    assert!(decode_message(&[&[0; 4], deep.as_bytes()]).is_err());
}
