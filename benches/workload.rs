//! One piece of work for `benches/budget.py` to count: `workload KIND RUNS DEGREE`.
//!
//! Callgrind counts the instructions inside `measured`. The peak of the heap there is printed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use chaosfit::{Chaos, Distribution, Emulation, Method, Selection};
use ndarray::{Array2, Axis};
use rand::{RngExt, SeedableRng};

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(HELD.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[inline(never)]
fn measured(work: &dyn Fn() -> usize) {
    let before = HELD.load(Relaxed);
    PEAK.store(before, Relaxed);
    let terms = black_box(work());
    println!("{} {terms}", PEAK.load(Relaxed) - before);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo bench` runs every target; this one has nothing to time.
    let [kind, runs, degree] = &arguments[..] else { return };
    let (runs, degree) = (runs.parse().unwrap(), degree.parse().unwrap());
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();

    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let mut points =
        |rows| Array2::from_shape_simple_fn((rows, 6), || 2.0 * random.random::<f64>() - 1.0);
    let (x, few) = (points(runs), points(1_000));
    let y = x.sum_axis(Axis(1)).sin() + 0.1 * points(runs).column(0).to_owned();
    let chaos = Chaos::new(vec![Distribution::uniform(-1.0, 1.0); 6]).degree(degree);
    // This also makes the buffers that the matrix products keep for good.
    let model = chaos.fit(few.view(), few.sum_axis(Axis(1)).view()).unwrap();
    let chaos = match kind.as_str() {
        "predict" => {
            return measured(&|| {
                black_box(model.predict(x.view()).unwrap()).len().min(model.terms().len())
            });
        }
        #[cfg(feature = "internal")]
        "infer" => {
            use chaosfit::internal::{Context, trials};
            let mut column = x.sum_axis(Axis(1)).mapv(|sum| (0.3 * sum).exp()).to_vec();
            column.sort_by(f64::total_cmp);
            return measured(&|| trials(&column, &Context::serial()).unwrap().len());
        }
        "emulator" => {
            return measured(&|| Emulation::new().fit(x.view(), y.view()).unwrap().inputs());
        }
        "search" => Chaos::new(vec![Distribution::uniform(-1.0, 1.0); 6]),
        "auto" => chaos,
        "stepwise" => chaos.select(Selection::stepwise(0.15, 0.15)),
        method => chaos.method(method.parse::<Method>().unwrap()),
    };
    measured(&|| chaos.fit(x.view(), y.view()).unwrap().terms().len());
}
