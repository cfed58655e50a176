use std::path::PathBuf;

use bisg_core::run::Limits;
use bisg_session::file::{Reader, Writer};
use bisg_session::{Action, Event, Experiment, SessionState, Shard, merge};

use crate::support::{Folder, experiment, points, resume, run};

fn sweep() -> Experiment {
    Experiment { repeats: Some(2), ..experiment(&["bi_sg(alpha=[0.7, 0.8, 0.9])", "arb_irg(blocks=2)"], 100) }
}

fn shards(folder: &Folder) -> [PathBuf; 3] {
    [1, 2, 3].map(|index| {
        let path = folder.file(&index.to_string());
        run(&sweep(), Some(Shard { index, count: 3 }), &path);
        path
    })
}

#[test]
fn merged_shards_equal_a_local_run_and_must_each_be_there_once() {
    let folder = Folder::new();
    let (paths, merged) = (shards(&folder), folder.file("merged"));
    let join = |places: &[usize]| {
        merge(&Vec::from_iter(places.iter().map(|&place| paths[place].clone())), Writer::new(&merged, false)?)
    };
    assert!(join(&[0, 2]).unwrap_err().contains("missing: 2/3"));
    assert!(join(&[0, 1, 1, 2]).unwrap_err().contains("2/3 is repeated"));
    assert_eq!(join(&[2, 0, 1]), Ok(Vec::new()));
    let local = points(&run(&sweep(), None, &folder.file("local")));
    assert!(local.len() == 8 && local[0].1 != local[4].1);
    assert_eq!(points(&SessionState::read(&merged).unwrap()), local);
}

#[test]
fn a_shard_from_another_cpu_is_noticed() {
    let folder = Folder::new();
    let [first, second, third] = shards(&folder);
    let mut foreign = Writer::new(&folder.file("foreign"), false).unwrap();
    for mut record in Reader::open(&third).unwrap() {
        if let Event::Opened(header) = &mut record.event {
            header.build.cpu_features.push("abacus".into());
        }
        foreign.push(&record);
    }
    foreign.flush().unwrap();
    let warnings =
        merge(&[first, second, folder.file("foreign")], Writer::new(&folder.file("merged"), false).unwrap()).unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("abacus"));
}

#[test]
fn an_interrupted_sweep_redoes_only_what_is_missing() {
    let folder = Folder::new();
    let whole = run(&sweep(), None, &folder.file("whole"));
    let (mut writer, mut finished) = (Writer::new(&folder.file("cut"), false).unwrap(), Vec::new());
    for record in Reader::open(&folder.file("whole")).unwrap() {
        writer.push(&record);
        if let Event::RunEnded { run, .. } = record.event {
            finished.push(run);
        }
        if finished.len() == 3 {
            break;
        }
    }
    writer.flush().unwrap();
    drop(writer);
    let resumed = resume(&folder.file("cut"), None);
    assert_eq!(points(&resumed), points(&whole));
    let ends =
        Reader::open(&folder.file("cut")).unwrap().filter(|record| matches!(record.event, Event::RunEnded { .. }));
    assert_eq!(ends.count(), 8);
    assert!(
        finished.iter().all(|run| resumed.runs[run].last().unwrap().seconds == whole.runs[run].last().unwrap().seconds)
    );
}

#[test]
fn a_shards_new_budget_stays_its_own_in_a_merge() {
    let folder = Folder::new();
    let paths = shards(&folder);
    resume(&paths[1], Some(Limits::iterations(150)));
    // The third dies just after it was given its new budget.
    resume(&paths[2], Some(Limits::iterations(120)));
    let mut cut = Writer::new(&folder.file("cut"), false).unwrap();
    for record in Reader::open(&paths[2]).unwrap() {
        cut.push(&record);
        if matches!(record.event, Event::Action(Action::Resume { .. })) {
            break;
        }
    }
    cut.flush().unwrap();
    let parts = [paths[0].clone(), folder.file("cut"), paths[1].clone()];
    let warnings = merge(&parts, Writer::new(&folder.file("merged"), false).unwrap()).unwrap();
    assert!(warnings.concat().contains("another budget"));
    let steps = Vec::from_iter(points(&resume(&folder.file("merged"), None)).into_iter().map(|point| point.1.0));
    assert_eq!(steps, [120, 100, 150, 120, 100, 150, 120, 100]);
}
