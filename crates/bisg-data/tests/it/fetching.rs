//! Downloads, from a server of the test's own on the loopback address.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::time::Duration;

use bisg_data::Monitor;
use bisg_data::fetch::{Download, fetch};
use bisg_data::internal::fetch_within;

use crate::binary_formats::zipped;

/// Answers one request, promising `missing` more bytes than it sends.
fn serve(status: &'static str, body: Vec<u8>, missing: usize) -> Download {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/data.zip", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        let head =
            format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len() + missing);
        stream.write_all(&[head.as_bytes(), &body].concat())
    });
    Download { url, file_name: "data.zip", rows: 2, columns: 3, most_bytes: 10_000 }
}

#[test]
fn a_download_is_checked_and_cached_and_a_bad_one_leaves_nothing() {
    let (folder, good) = (tempfile::tempdir().unwrap(), zipped(&[("data.txt", b"7,2,3\n4,5,6\n")]));
    let fetched = |download: &Download| fetch(download, folder.path(), &Monitor::default());
    for (download, words) in [
        (serve("404 Not Found", Vec::new(), 0), "404"),
        (serve("200 OK", good.clone(), 50), "failed"),
        (serve("200 OK", b"<html>Sign in</html>".into(), 0), "not the data set"),
        (serve("200 OK", zipped(&[("data.txt", b"7,2,3\n")]), 0), "2 × 3 numbers are expected"),
        (serve("200 OK", vec![b'1'; 20_000], 0), "far larger"),
    ] {
        assert!(fetched(&download).unwrap_err().to_string().contains(words), "{words}");
        assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    }
    let (download, path) = (serve("200 OK", good.clone(), 0), folder.path().join("data.zip"));
    assert_eq!([fetched(&download), fetched(&download)], [Ok((path.clone(), true)), Ok((path.clone(), false))]);
    assert_eq!(std::fs::read(path).unwrap(), good);
}

#[test]
fn a_server_that_falls_silent_is_given_up_and_no_file_is_ever_visible() {
    let (folder, listener) = (tempfile::tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/data.zip", listener.local_addr().unwrap());
    let download = Download { url, file_name: "data.zip", rows: 2, columns: 3, most_bytes: 10_000 };
    std::thread::scope(|scope| {
        let client =
            scope.spawn(|| fetch_within(Duration::from_secs(1), &download, folder.path(), &Monitor::default()));
        let mut stream = listener.accept().unwrap().0;
        stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n7,2").unwrap();
        // What is not visible now cannot be left behind by a kill. Windows removes it when the process ends.
        assert!(cfg!(windows) || std::fs::read_dir(&folder).unwrap().count() == 0);
        let message = client.join().unwrap().unwrap_err().to_string();
        assert!(message.contains("timeout"), "{message}");
    });
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}
