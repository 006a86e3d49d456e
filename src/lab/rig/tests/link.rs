use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};

use super::*;

fn connected(keys: &str) -> (RigLink, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let text = format!("connect: tcp://{}\n{keys}", listener.local_addr().unwrap());
    let mut link = RigLink::without_script(&parse(&text).unwrap());
    let rig = std::thread::spawn(move || {
        let mut socket = listener.accept().unwrap().0;
        socket.write_all(b"READY box\n").unwrap();
        socket
    });
    while !link.is_ready() {
        link.poll(Instant::now() + Duration::from_millis(10), None);
    }
    (link, rig.join().unwrap())
}

fn send(link: &mut RigLink, stimulus: &[(String, f64)]) {
    link.send(&RigCommand::Show(Presentation { step: 1, stimulus, given: &[], learner: None }));
    link.flush();
}

#[test]
fn a_burst_comes_whole_in_order_and_in_small_batches() {
    let (mut link, mut rig) = connected("");
    let burst: String = (0..10_000).map(|time| format!("DID 1 press {time}\n")).collect();
    let writer = std::thread::spawn(move || rig.write_all(burst.as_bytes()).map(|()| rig));
    let mut times = vec![];
    while times.len() < 10_000 {
        let events = link.poll(Instant::now() + Duration::from_secs(1), None).0;
        assert!(events.len() < 400);
        for event in events {
            let RigEvent::Response { rig_time, .. } = event else { panic!("{event:?}") };
            times.extend(rig_time);
        }
    }
    assert!(times.into_iter().eq(0..10_000));
    writer.join().unwrap().unwrap();
}

#[test]
fn a_rig_that_reads_nothing_is_dropped() {
    let (mut link, _rig) = connected("");
    let stimulus = [("x".repeat(1 << 16), 1.0)];
    for _ in 0..1000 {
        send(&mut link, &stimulus);
    }
    assert_eq!(link.take_events(), [RigEvent::Disconnected(LinkError::NotReading)]);
}

#[test]
fn every_stimulus_has_the_outputs_that_are_always_on() {
    let (mut link, rig) = connected("always: [house, fan]");
    send(&mut link, &[]);
    send(&mut link, &[("fan".into(), 0.0), ("house".into(), 0.5)]);
    let lines =
        BufReader::new(rig).lines().map(|it| it.unwrap()).filter(|it| it.starts_with("SHOW"));
    assert_eq!(
        lines.take(2).collect::<Vec<_>>(),
        ["SHOW 1 house:1 fan:1", "SHOW 1 fan:1 house:0.5"]
    );
}
