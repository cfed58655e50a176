//! The data sets that go by a name, and downloading those that can be.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bisg_formula::unknown_name;

use crate::error::invalid;
use crate::{DataSpec, Monitor, Result, read_table};

pub const CACHE_VARIABLE: &str = "BISG_CACHE";

/// A file to download, and what it must turn out to be.
#[derive(Debug, Clone)]
pub struct Download {
    pub url: String,
    pub file_name: &'static str,
    pub rows: usize,
    pub columns: usize,
    pub most_bytes: u64,
}

pub fn download_for(name: &str) -> Result<Download> {
    match name {
        "songs" => Ok(Download {
            url: "https://archive.ics.uci.edu/static/public/203/yearpredictionmsd.zip".into(),
            file_name: "yearpredictionmsd.zip",
            rows: 515_345,
            columns: 91,
            most_bytes: 1 << 30,
        }),
        "news" => Err(invalid!(
            "the fake-news data needs a Kaggle login: download train.csv or its zip from \
             https://www.kaggle.com/competitions/fake-news/data and give it with --data FILE"
        )),
        "wine" => Err(invalid!("the wine data is inside the program, and needs no download")),
        _ => Err(invalid!("{}", unknown_name("data set", name, ["songs", "news", "wine"]))),
    }
}

pub fn cache_folder() -> Result<PathBuf> {
    let usual = || directories::ProjectDirs::from("", "", "bisg").map(|folders| folders.cache_dir().to_owned());
    let chosen = std::env::var_os(CACHE_VARIABLE).filter(|folder| !folder.is_empty()).map(PathBuf::from);
    chosen.or_else(usual).ok_or_else(|| invalid!("there is no home folder for downloads; set {CACHE_VARIABLE}"))
}

/// The downloaded file of a named data set, or else how to get it.
#[doc(hidden)]
pub fn locate(name: &str) -> Result<PathBuf> {
    let download = download_for(name)?;
    let cached = cache_folder().ok().map(|folder| folder.join(download.file_name)).filter(|path| path.is_file());
    cached.ok_or_else(|| {
        invalid!(
            "the {name} data is not here yet: run `bisg data fetch {name}`, or get {} and give it with --data FILE",
            download.url
        )
    })
}

/// Downloads into `folder`, unless the file is there already. It gets its name only once it has been read and found
/// right. Returns its path, and whether it was downloaded now.
pub fn fetch(download: &Download, folder: &Path, monitor: &Monitor) -> Result<(PathBuf, bool)> {
    let path = folder.join(download.file_name);
    if path.is_file() && verify(download, &path, monitor).is_ok() {
        return Ok((path, false));
    }
    let unwritable = |error: std::io::Error| {
        invalid!("cannot write in {} ({error}); set {CACHE_VARIABLE} to another folder", folder.display())
    };
    std::fs::create_dir_all(folder).map_err(unwritable)?;
    let mut partial = tempfile::Builder::new().prefix("partial-").tempfile_in(folder).map_err(unwritable)?;

    monitor.report("connecting", None)?;
    let failed = |error: &dyn std::fmt::Display| {
        invalid!(
            "the download of {} failed ({error}); try again, or get the file by hand and give it with --data",
            download.url
        )
    };
    // Deprecated only for lacking post-quantum key exchange; the alternative adds minutes to the build.
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let tls = ureq::tls::TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build();
    let patience = Some(Duration::from_secs(30));
    let config =
        ureq::Agent::config_builder().tls_config(tls).timeout_connect(patience).timeout_recv_response(patience).build();
    let body = config.new_agent().get(&download.url).call().map_err(|error| failed(&error))?.into_body();
    let length = body.content_length().unwrap_or(0);
    let (mut reader, mut buffer, mut total) = (body.into_reader(), vec![0; 1 << 16], 0);
    loop {
        let count = reader.read(&mut buffer).map_err(|error| failed(&error))?;
        total += count as u64;
        if total.max(length) > download.most_bytes {
            return Err(failed(&"it is far larger than the data set"));
        } else if count == 0 {
            break;
        }
        partial.write_all(&buffer[..count]).map_err(unwritable)?;
        monitor.report_count("downloading", total, length)?;
    }
    verify(download, partial.path(), monitor)
        .map_err(|error| error.within("what arrived is not the data set, and is discarded"))?;
    partial.as_file().sync_all().map_err(unwritable)?;
    partial.persist(&path).map_err(|error| unwritable(error.error))?;
    Ok((path, true))
}

fn verify(download: &Download, path: &Path, monitor: &Monitor) -> Result<()> {
    let table = read_table(&DataSpec { path: Some(path.to_owned()), ..DataSpec::default() }, 0, monitor)?;
    let is_sound = table.columns.iter().all(|column| !column.is_text() && column.missing_rows().next().is_none());
    if (table.rows, table.columns.len()) != (download.rows, download.columns) || !is_sound {
        return Err(invalid!(
            "it has {} × {} cells, where {} × {} numbers are expected",
            table.rows,
            table.columns.len(),
            download.rows,
            download.columns
        ));
    }
    Ok(())
}
