use bisg_core::run::Sample;

/// Returns at most about `most` samples. The steps are cut into stretches of equal ratio, and each keeps its extremes,
/// so a spike survives any number of thinnings.
pub(super) fn thinned(samples: &[Sample], most: usize) -> Vec<Sample> {
    let (Some(first), Some(last)) = (samples.first(), samples.last()) else { return Vec::new() };
    let stretch = |sample: &Sample| {
        ((sample.iteration as f64).ln_1p() / (last.iteration as f64).ln_1p() * (most / 4) as f64) as usize
    };
    let mut kept = vec![*first, *last];
    for group in samples.chunk_by(|a, b| stretch(a) == stretch(b)) {
        // The exact gap breaks the ties that rounding leaves in φ.
        let by_phi = |a: &&Sample, b: &&Sample| {
            a.phi.total_cmp(&b.phi).then(a.inner_gap.unwrap_or(0.0).total_cmp(&b.inner_gap.unwrap_or(0.0)))
        };
        let by_omega = |a: &&Sample, b: &&Sample| a.omega.total_cmp(&b.omega);
        kept.extend(group.iter().min_by(by_phi).into_iter().chain(group.iter().max_by(by_phi)));
        kept.extend(group.iter().min_by(by_omega).into_iter().chain(group.iter().max_by(by_omega)));
    }
    kept.sort_by_key(|sample| sample.iteration);
    kept.dedup_by_key(|sample| sample.iteration);
    kept
}
