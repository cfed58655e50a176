//! Sessions from a release with other methods, defaults and kinds of record.

use std::fs;
use std::path::Path;

use bisg_core::reference::Status;
use bisg_core::run::Limits;
use bisg_session::file::Writer;
use bisg_session::{Experiment, SessionState, Shard, merge};

use crate::support::{Folder, experiment, frame, points, resume, run};

fn payloads(path: &Path) -> Vec<Vec<u8>> {
    let bytes = fs::read(path).unwrap();
    let (mut rest, mut payloads) = (&bytes[12..], Vec::new());
    while !rest.is_empty() {
        let end = 14 + u32::from_le_bytes(rest[2..6].try_into().unwrap()) as usize;
        payloads.push(rest[14..end].to_vec());
        rest = &rest[end..];
    }
    payloads
}

fn replace_payloads(path: &Path, payloads: &[Vec<u8>]) {
    let mut bytes = fs::read(path).unwrap()[..12].to_vec();
    payloads.iter().for_each(|payload| bytes.extend(frame(payload.len() as u32, payload)));
    fs::write(path, bytes).unwrap();
}

fn place_of(part: &[u8], bytes: &[u8]) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part)
}

#[test]
fn records_of_a_later_release_are_skipped_with_a_word_and_survive_a_resume_and_a_merge() {
    let folder = Folder::new();
    let path = folder.file("a");
    let whole = run(&experiment(&["bi_sg"], 20), Some(Shard { index: 1, count: 1 }), &path);
    let (mut all, start) = (payloads(&path), b"\x92\xcb\0\0\0\0\0\0\0\0");
    // A new kind of record, and a new kind of action.
    let strangers = [&b"\x81\xa8hologram\x93\x01\x02\x03"[..], b"\x81\xa6action\xa5dance"];
    all.insert(0, [start, strangers[0]].concat());
    all.push([start, strangers[1]].concat());
    replace_payloads(&path, &all);

    let state = SessionState::read(&path).unwrap();
    assert_eq!(points(&state), points(&whole));
    assert!(matches!(&state.warnings[..], [only] if only.contains("does not know are skipped (2 of them)")));
    assert_eq!(points(&resume(&path, Some(Limits::iterations(30))))[0].1.0, 30);
    merge(&[path], Writer::new(&folder.file("merged"), false).unwrap()).unwrap();
    let merged = fs::read(folder.file("merged")).unwrap();
    assert!(strangers.iter().all(|stranger| place_of(stranger, &merged).is_some()));
}

#[test]
fn a_resume_takes_its_runs_and_their_defaults_from_the_stored_plan() {
    let folder = Folder::new();
    let path = folder.file("a");
    run(&experiment(&["all"], 5), None, &path);
    run(&experiment(&["fbi_pg", "bi_sg"], 5), None, &folder.file("older"));
    // An older `all` had two methods in another order, and another default. It died before its first run.
    let mut plan = payloads(&folder.file("older")).remove(1);
    let alpha = place_of(&0.85f64.to_be_bytes(), &plan).unwrap();
    plan[alpha..alpha + 8].copy_from_slice(&0.6f64.to_be_bytes());
    replace_payloads(&path, &[payloads(&path).remove(0), plan]);

    for (steps, budget) in [(5, None), (9, Some(Limits::iterations(9)))] {
        let straight = run(&experiment(&["fbi_pg", "bi_sg(alpha=0.6)"], steps), None, &folder.file(&steps.to_string()));
        let mut expected = points(&straight);
        expected[1].0 = "bi_sg".into();
        assert_eq!(points(&resume(&path, budget)), expected);
    }
}

#[test]
fn a_merge_measures_every_run_against_the_one_estimate_that_it_keeps() {
    let folder = Folder::new();
    let mut twice =
        Experiment { inner: "of_residuals(smooth(squared_l2))".into(), ..experiment(&["bi_sg", "bi_sg"], 40) };
    twice.reference.seconds = Some(0.001);
    let paths = [1, 2].map(|index| folder.file(&index.to_string()));
    let first = run(&twice, Some(Shard { index: 1, count: 2 }), &paths[0]);
    run(&twice, Some(Shard { index: 2, count: 2 }), &paths[1]);
    // The estimates may agree by chance, so one is moved for certain.
    let x = first.first_trial().unwrap().reference.as_ref().unwrap().x.as_ref().unwrap();
    let mut all = payloads(&paths[0]);
    let entry = x.iter().find(|entry| **entry != 0.0).unwrap();
    let payload = all.iter_mut().find(|payload| place_of(b"is_final\xc3", payload).is_some()).unwrap();
    let place = place_of(&entry.to_be_bytes(), payload).unwrap();
    payload[place..place + 8].copy_from_slice(&(entry + 1.0).to_be_bytes());
    let phi = place_of(b"\xa3phi\xcb", payload).unwrap() + 5;
    payload[phi..phi + 8].copy_from_slice(&1e9f64.to_be_bytes());
    replace_payloads(&paths[0], &all);

    let warnings = merge(&paths, Writer::new(&folder.file("merged"), false).unwrap()).unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("another x′"), "{warnings:?}");
    let state = SessionState::read(&folder.file("merged")).unwrap();
    let reference = state.first_trial().unwrap().reference.as_ref().unwrap();
    let (kept, last) = (reference.x.as_ref().unwrap(), &state.runs[&0].point.as_ref().unwrap().1);
    let length = |vector: Vec<f64>| vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let distance = length(kept.iter().zip(last).map(|(a, b)| a - b).collect()) / length(kept.clone());
    assert_eq!(reference.status, Status::Estimated);
    assert!(state.runs.values().all(|run| (run.last().unwrap().distance.unwrap() - distance).abs() < 1e-14));
    let pairs = Vec::from_iter(state.runs[&0].samples.iter().zip(&state.runs[&1].samples));
    assert!(pairs.iter().all(|(one, other)| one.distance.zip(other.distance).is_none_or(|(one, other)| one == other)));
    assert!(pairs.iter().any(|(one, other)| one.distance.is_some() != other.distance.is_some()));
}
