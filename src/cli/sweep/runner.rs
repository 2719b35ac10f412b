//! `its-analyze sweep`.

use super::c_settings::CSettings;
use super::child::{self, End};
use super::files::{self, Key};
use super::progress::Progress;
use super::row::{Engines, FORMAT_VERSION, Row, Settings, Status, read_rows};
use super::store::Store;
use super::words::printable;
use super::{claims, headers};
use crate::cli::args::SweepArgs;
use crate::cli::hex::hex;
use crate::cli::process::{Failure, emit, warn};
use clap::ValueEnum;
use its_analyze::{Answer, Goal};
use rayon::iter::{ParallelBridge, ParallelIterator};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

/// A file of the sweep, as it was when the sweep began.
#[derive(Default)]
struct Planned {
    content: Key,
    headers: Option<Key>,
    is_done: bool,
}

type Plan = FxHashMap<Key, Planned>;

impl Planned {
    fn of(path: &Path, args: &SweepArgs) -> Planned {
        let content = files::key(files::content_hash(path));
        Planned { content, headers: headers_of(path, args).map(files::key), is_done: false }
    }
}

fn headers_of(path: &Path, args: &SweepArgs) -> Option<String> {
    if CSettings::applies_to(&files::name_of(path)) { headers::digest(path, &args.c.includes) } else { None }
}

/// The list of `--engines`, as it is spelled on the command line.
fn engines(args: &SweepArgs) -> Option<Engines> {
    let values = args.engines.as_ref()?.iter().filter_map(ValueEnum::to_possible_value);
    Some(Engines(values.map(|value| value.get_name().to_owned()).collect::<Vec<_>>().join(",")))
}

pub fn run(args: &SweepArgs) -> Result<(), Failure> {
    if let Some(missing) = args.paths.iter().find(|path| !path.exists()) {
        return Err(Failure::at(missing, "no such file or folder"));
    }
    let is_resumed = args.results.metadata().is_ok_and(|data| data.len() > 0);
    let entry = |path: &Path| {
        let planned = if is_resumed { Planned::of(path, args) } else { Planned::default() };
        (files::key(files::name_of(path)), planned)
    };
    let mut plan: Plan = files::walk(&args.paths, args.shard).map(|path| entry(&path)).collect();
    if plan.is_empty() && files::walk(&args.paths, None).next().is_none() {
        return Err(Failure::new("the folders hold no .koat, .smt2, .ari or .c file"));
    }
    if let Some(folder) = &args.certificates {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::at(folder, format!("cannot make the folder: {error}")))?;
    }
    args.c.check(args.goal.into())?;
    let c_settings = c_settings(args)?;
    let goal = Goal::from(args.goal).name().into();
    let settings = Settings {
        goal,
        timeout: args.timeout.as_secs_f64(),
        memory_mib: args.memory,
        label: args.label.clone(),
        engines: engines(args),
    };
    let mut counts = BTreeMap::new();
    let store = Store::open(&args.results, &settings, |row| is_still_good(row, args, &mut plan, &mut counts))?;

    let analyzer = std::env::current_exe()
        .map_err(|error| Failure::new(format!("cannot find the analyzer's own file: {error}")))?;
    let jobs = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from).min(plan.len().max(1));
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(jobs).build().map_err(|error| Failure::new(error.to_string()))?;
    let shared = Mutex::new((store, Progress::new(counts, plan.len())));
    let open = files::walk(&args.paths, args.shard)
        .filter(|path| plan.get(&files::key(files::name_of(path))).is_some_and(|planned| !planned.is_done));
    let result = pool.install(|| {
        open.par_bridge().try_for_each(|path| {
            let row = analyze(&analyzer, &path, args, &settings, &c_settings)?;
            let (store, progress) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            store.append(&row).map(|()| progress.record(&row))
        })
    });
    let (store, progress) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    let summary = progress.finish();
    result?;
    store.sync()?;
    emit(summary)
}

/// That of the C files. One file of results has just one.
fn c_settings(args: &SweepArgs) -> Result<CSettings, Failure> {
    let mut earlier = None;
    if args.results.is_file()
        && let Ok(file) = std::fs::File::open(&args.results)
    {
        read_rows(std::io::BufReader::new(file), &args.results, |row, _| {
            earlier = earlier.take().or(row.c_settings());
            Ok(())
        })?;
    }
    let c_settings = CSettings::of(&args.c, args.goal.into(), earlier.as_ref());
    match earlier.filter(|earlier| *earlier != c_settings) {
        Some(earlier) => {
            let flags = printable(&earlier.flags().join(" "));
            Err(Failure::at(
                &args.results,
                format!("its C files were read with {flags}: give these options, or another file"),
            ))
        }
        None => Ok(c_settings),
    }
}

/// Whether an earlier row stays. One that does marks its file as done.
fn is_still_good(row: &Row, args: &SweepArgs, plan: &mut Plan, counts: &mut BTreeMap<String, usize>) -> bool {
    let Some(planned) = plan.get_mut(&files::key(&row.file)) else { return true };
    let lacks_certificate = args.certificates.is_some()
        && row.is_solved()
        && !row.certificate.as_ref().is_some_and(|c| Path::new(c).exists());
    if planned.is_done {
        return false;
    }
    let faults = [
        (planned.content != files::key(&row.sha256), "has changed"),
        (planned.headers != row.headers.as_ref().map(files::key), "includes a header that may have changed"),
        (row.headers.as_deref() == Some(headers::UNKNOWN), "includes a header that a macro names"),
        // Whether C is accepted also depends on the machine, which may have had no compiler.
        (row.status == Status::BadInput && row.c_settings().is_some(), "did not compile"),
        (row.is_disturbed(), "was suspended or ended from outside"),
        (lacks_certificate, "has no certificate"),
    ];
    if let Some((_, why)) = faults.iter().find(|(applies, _)| *applies) {
        warn(&format!("note: {} {why}, and is run again", printable(&row.file)));
        return false;
    }
    planned.is_done = true;
    *counts.entry(row.answer.clone()).or_default() += 1;
    true
}

fn analyze(
    analyzer: &Path,
    path: &Path,
    args: &SweepArgs,
    settings: &Settings,
    c_settings: &CSettings,
) -> Result<Row, Failure> {
    let file = files::name_of(path);
    let sha256 = files::content_hash(path);
    let headers = headers_of(path, args);
    let mut command = Command::new(analyzer);
    command.args(["--goal", &settings.goal, "--timeout", &settings.timeout.to_string(), "--jobs", "1"]);
    command.args(settings.engines.iter().map(|Engines(engines)| format!("--engines={engines}")));
    command.arg("--for-sweep");
    let c = CSettings::applies_to(&file).then(|| c_settings.clone());
    command.args(c.iter().flat_map(CSettings::flags));
    let certificate = args.certificates.as_ref().map(|folder| {
        let stem: String = file.rsplit('/').next().unwrap_or_default().chars().take(50).collect();
        folder.join(format!("{stem}.{}.{}.json", hex(&files::key(&file)[..6]), settings.goal))
    });
    if let Some(certificate) = &certificate {
        command.arg("--certificate").arg(Path::new(".").join(certificate));
    }
    // The prefix keeps a file named `-` or `check` from meaning something else.
    command.arg(Path::new(".").join(path));
    let result = child::run(command, args.timeout, args.memory)
        .map_err(|error| Failure::at(analyzer, format!("cannot run it: {error}")))?;
    let (status, answer, cause) = match result.end {
        End::Answered(answer) => (Status::Answered, answer, None),
        End::Failed(status, cause) => (status, status.word().into(), Some(cause)),
        End::NoResult(failure) => return Err(Failure::new(format!("{failure}. The same command resumes the sweep"))),
    };
    let has_proof = claims::answer_of(&answer) != Answer::Maybe;
    let certificate = certificate.filter(|_| has_proof).map(|path| path.to_string_lossy().into());
    let remarks: Vec<String> = cause.into_iter().chain(result.notes).collect();
    let message = (!remarks.is_empty()).then(|| remarks.join("; "));
    Ok(Row {
        format_version: FORMAT_VERSION,
        file,
        answer,
        seconds: result.seconds,
        status,
        message,
        certificate,
        disturbed: result.is_disturbed,
        sha256,
        headers,
        analyzer: env!("CARGO_PKG_VERSION").into(),
        c,
        settings: settings.clone(),
    })
}
