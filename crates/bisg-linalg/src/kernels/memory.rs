//! Hints to the memory system. None of them changes a result.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{_MM_HINT_NTA, _MM_HINT_T0, _mm_prefetch};

/// Asks for a cache line ahead of its use. The address need not be valid.
#[inline(always)]
pub(super) fn prefetch(_address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of the baseline, and a prefetch neither reads nor faults.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

/// Like [`prefetch`], for a line that the caches need not keep afterwards.
#[inline(always)]
pub(super) fn prefetch_last_use(_address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: as in `prefetch`.
    unsafe {
        _mm_prefetch::<_MM_HINT_NTA>(_address.cast());
    }
}

/// Zeros, on huge pages where the system gives them on request. A pass over them then waits less for addresses.
pub fn large_zeros(length: usize) -> Vec<f64> {
    let zeros = vec![0.0; length];
    #[cfg(target_os = "linux")]
    {
        const PAGE_ENTRIES: usize = 1 << 18;
        let pages = &zeros[zeros.as_ptr().align_offset(8 * PAGE_ENTRIES).min(length)..];
        let bytes = 8 * PAGE_ENTRIES * (pages.len() / PAGE_ENTRIES);
        if bytes > 0 {
            // SAFETY: the range lies within the vector, and this advice leaves its contents as they are.
            unsafe { libc::madvise(pages.as_ptr().cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    zeros
}
