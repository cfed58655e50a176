//! The data sets that go by a name, and downloading those that can be.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bisg_formula::unknown_name;
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use crate::error::invalid;
use crate::formats::Purpose;
use crate::internal::Source;
use crate::read::read_opened;
use crate::{Monitor, Result, output};

pub const CACHE_VARIABLE: &str = "BISG_CACHE";
const PATIENCE: Duration = Duration::from_secs(30);
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(6 * 3600);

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
pub fn locate(name: &str) -> Result<PathBuf> {
    let download = download_for(name)?;
    let cached = cache_folder().ok().map(|folder| folder.join(download.file_name)).filter(|path| path.is_file());
    let advice = format!("run `bisg data fetch {name}`, or get {} and give it with --data FILE", download.url);
    cached.ok_or_else(|| invalid!("the {name} data is not here yet: {advice}"))
}

/// Downloads into `folder`, unless the file is there already. It gets a name only once it has been read and found
/// right, so a failed or killed download leaves nothing. Returns its path, and whether it was downloaded now.
pub fn fetch(download: &Download, folder: &Path, monitor: &Monitor) -> Result<(PathBuf, bool)> {
    fetch_within(PATIENCE, download, folder, monitor)
}

/// `patience` is how long the server may be silent.
pub fn fetch_within(
    patience: Duration,
    download: &Download,
    folder: &Path,
    monitor: &Monitor,
) -> Result<(PathBuf, bool)> {
    let path = folder.join(download.file_name);
    if path.is_file() && File::open(&path).is_ok_and(|file| verify(download, file, monitor).is_ok()) {
        return Ok((path, false));
    }
    let unwritable = |error: std::io::Error| {
        invalid!("cannot write in {} ({error}); set {CACHE_VARIABLE} to another folder", folder.display())
    };
    std::fs::create_dir_all(folder).map_err(unwritable)?;
    let mut nameless = tempfile::tempfile_in(folder).map_err(unwritable)?;

    monitor.report("connecting", None)?;
    let advice = "try again, or get the file by hand and give it with --data";
    let failed =
        |error: &dyn std::fmt::Display| invalid!("the download of {} failed ({error}); {advice}", download.url);
    let body = agent(patience).get(&download.url).call().map_err(|error| failed(&error))?.into_body();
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
        nameless.write_all(&buffer[..count]).map_err(unwritable)?;
        monitor.report_count("downloading", total, length)?;
    }
    verify(download, nameless.try_clone()?, monitor)
        .map_err(|error| error.within("what arrived is not the data set, and is discarded"))?;
    nameless.rewind()?;
    output::atomically(&path, |out| {
        while std::io::copy(&mut Read::by_ref(&mut nameless).take(1 << 22), out)? > 0 {
            monitor.report("saving", None)?;
        }
        Ok(())
    })?;
    Ok((path, true))
}

fn agent(patience: Duration) -> ureq::Agent {
    // Deprecated only for lacking post-quantum key exchange; the alternative adds minutes to the build.
    #[allow(deprecated)]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    // The system's certificates include an institution's own. The bundled ones serve a system that has none.
    let own = rustls_native_certs::load_native_certs().certs;
    let own: Vec<_> = own.iter().map(|certificate| Certificate::from_der(certificate).to_owned()).collect();
    let roots = if own.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&own) };
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider).root_certs(roots).build();
    let config = ureq::Agent::config_builder()
        .tls_config(tls)
        .timeout_resolve(Some(patience))
        .timeout_connect(Some(patience))
        .timeout_recv_response(Some(patience))
        .timeout_per_read(Some(patience))
        .timeout_global(Some(LONGEST_DOWNLOAD));
    config.build().new_agent()
}

fn verify(Download { rows, columns, .. }: &Download, file: File, monitor: &Monitor) -> Result<()> {
    let table = read_opened(file, &Source::default(), Purpose::Table, monitor)?;
    let is_sound = table.columns.iter().all(|column| !column.is_text() && column.missing_rows().next().is_none());
    let (height, width) = (table.rows, table.columns.len());
    if (height, width) != (*rows, *columns) || !is_sound {
        return Err(invalid!("it has {height} × {width} cells, where {rows} × {columns} numbers are expected"));
    }
    Ok(())
}
