//! A problem as NumPy's .npz. A sparse A is stored as SciPy does, so that `scipy.sparse.load_npz` reads it.

use std::borrow::Borrow;
use std::io::{BufWriter, Seek, Write};

use bisg_linalg::View;
use npyz::{DType, Serialize, WriteOptions, WriterBuilder};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::ExportedProblem;
use crate::Result;
use crate::error::invalid;

pub(super) fn write(problem: &ExportedProblem, out: &mut dyn Write) -> Result<()> {
    let (mut archive, matrix) = (ZipWriter::new_stream(out), problem.data.features.view());
    let (rows, columns, values) = (matrix.rows(), matrix.columns(), matrix.stored_values());
    if let View::Sparse { row_starts, column_indices, .. } = matrix {
        add::<f64>(&mut archive, "data", "<f8", &[values.len()], values)?;
        add::<i32>(&mut archive, "indices", "<i4", &[values.len()], column_indices.iter().map(|index| *index as i32))?;
        add::<i64>(&mut archive, "indptr", "<i8", &[rows + 1], row_starts.iter().map(|start| *start as i64))?;
        add::<i64>(&mut archive, "shape", "<i8", &[2], [rows as i64, columns as i64])?;
        add::<[u8]>(&mut archive, "format", "|S3", &[], [&b"csr"[..]])?;
    } else {
        add::<f64>(&mut archive, "A", "<f8", &[rows, columns], values)?;
    }
    let longest = problem.names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max(1);
    add::<f64>(&mut archive, "b", "<f8", &[rows], &problem.data.target)?;
    add::<str>(&mut archive, "names", &format!("<U{longest}"), &[columns], problem.names.iter().map(String::as_str))?;
    add::<f64>(&mut archive, "L", "<f8", &[], [problem.lipschitz])?;
    add::<f64>(&mut archive, "start", "<f8", &[columns], problem.start)?;
    archive.finish().map(drop).map_err(|error| invalid!("{error}"))
}

fn add<T: Serialize + ?Sized>(
    archive: &mut ZipWriter<impl Write + Seek>,
    name: &str,
    kind: &str,
    shape: &[usize],
    values: impl IntoIterator<Item = impl Borrow<T>>,
) -> Result<()> {
    let kind = DType::Plain(kind.parse().map_err(|error| invalid!("{error}"))?);
    let bytes = shape.iter().product::<usize>().saturating_mul(kind.num_bytes().unwrap_or(8));
    let options = SimpleFileOptions::default().compression_level(Some(1)).large_file(bytes > 1 << 31);
    archive.start_file(format!("{name}.npy"), options).map_err(|error| invalid!("{error}"))?;
    let (shape, mut buffer) = (Vec::from_iter(shape.iter().map(|size| *size as u64)), BufWriter::new(archive));
    let mut writer = WriteOptions::<T>::new().dtype(kind).shape(&shape).writer(&mut buffer).begin_nd()?;
    values.into_iter().try_for_each(|value| writer.push(value.borrow()))?;
    writer.finish()?;
    Ok(buffer.flush()?)
}
