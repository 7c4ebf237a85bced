//! `edp-sink monitor`

use super::{OutOption, PanelOption, VerdictOptions};
use crate::console::{Stdout, note, say};
use crate::interrupt;
use anyhow::{Context, Result, ensure};
use edp_sink_bsp::{Attachment, Port, Session, Snapshot};
use edp_sink_capture::event_log;
use edp_sink_check::{Checker, Ending, Origin};
use edp_sink_files::output::OutputFolder;
use edp_sink_panel::{BitRate, Profile, Time};
use edp_sink_protocol::event::{Event, EventKind, TransceiverStatus};
use edp_sink_testbench::picture::Picture;
use indicatif::{ProgressBar, ProgressStyle};
use std::fs::File;
use std::io::{LineWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

/// Reads of the port that may wait for a slow terminal or disk.
const BACKLOG: usize = 4096;

static STOP: AtomicBool = AtomicBool::new(false);

/// Watch a source on a board, and judge it as it goes
#[derive(clap::Args)]
#[command(after_help = "\
The board is given the panel, unless it holds it already. Ctrl-C ends the session and writes the
reports; so does pulling the board's cable. `check` reads the log, events.jsonl, again later.
A board that receives the lanes also gives a preview of the picture, as received.png.

Examples:
  edp-sink monitor --panel B173HAN01.0 --port /dev/ttyUSB1
  edp-sink monitor --panel edid.bin --port COM4 --duration 30s --quiet
  edp-sink monitor --panel B173HAN01.0 --port /dev/ttyUSB2 --whole-picture
  edp-sink monitor --panel B150HAN01.0 --port frontpanel --bitstream edp_sink.bit")]
pub(crate) struct Args {
    #[command(flatten)]
    panel: PanelOption,
    /// The board's serial port; or `frontpanel`, or `frontpanel:SERIAL`, for an XEM7010's USB port
    #[arg(long, value_name = "DEVICE")]
    port: String,
    /// Over FrontPanel, configure the FPGA with this file first
    #[arg(long, value_name = "FILE")]
    bitstream: Option<PathBuf>,
    /// Stop after this long, such as 30s
    #[arg(long, value_name = "TIME")]
    duration: Option<Time>,
    /// Fetch a still picture whole, and not just a preview; 1920 x 1080 takes about half a minute
    #[arg(long)]
    whole_picture: bool,
    /// The longest silence. A board reports every 4 ms, which takes a simulated one seconds
    #[arg(long, value_name = "TIME", default_value = "5s", hide = true)]
    silence: Time,
    /// Print findings only, and no transactions or pins
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    verdict: VerdictOptions,
    #[command(flatten)]
    out: OutOption,
}

/// What one read of the port brought.
struct News {
    attachment: Attachment,
    events: Vec<Event>,
    time_ns: u64,
    /// A picture that has just been fetched, and the lines so far of the next.
    picture: Option<Snapshot>,
    progress: Option<(u32, u32)>,
}

pub(super) fn run(args: Args) -> Result<ExitCode> {
    let profile = args.panel.load()?;
    let folder = args.out.create(&[&args.panel.panel])?;
    interrupt::on_request(|| STOP.store(true, Ordering::Relaxed))?;
    let mut session = Session::new(&profile);
    if args.whole_picture {
        session.fetch_whole_picture();
    }
    let mut checker = None;
    // The port has a thread of its own, so that printing never costs a byte.
    let (listened, followed) = std::thread::scope(|scope| {
        let (sender, news) = sync_channel(BACKLOG);
        let listener = scope.spawn(|| listen(&args, &mut session, sender));
        let followed = follow(&args, &profile, &folder, &mut checker, news);
        STOP.store(true, Ordering::Relaxed);
        (listener.join(), followed)
    });
    let listened = listened.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    let (Some(checker), Some(attachment)) = (checker, session.attachment()) else {
        listened?;
        anyhow::bail!("stopped before the board on {} held the panel", args.port);
    };
    let mut report = checker.end(session.time_ns(), Ending::Cut);
    report.subject = format!("the board on {}", args.port);
    if let Err(error) = listened {
        report
            .notes
            .push(format!("The session ended because {error:#}."));
    }
    if let (lost, damaged) = (session.lost_words(), session.damaged_frames())
        && lost + damaged > 0
    {
        let counts = format!("Event words lost: {lost}. Damaged frames from the board: {damaged}.");
        report.notes.push(counts);
    }
    let mut conclusion = args.verdict.conclusion(&folder);
    if attachment.has_receiver {
        let board = attachment
            .note
            .iter()
            .map(|text| format!("Standing in {text}."));
        report.notes.extend(board.chain(session.picture_note()));
        conclusion = conclusion.pictures(session.picture().map(png), None);
    }
    say!();
    let status = conclusion.deliver(&report, &mut Stdout)?;
    followed?;
    Ok(status.into())
}

/// Runs the session until it is stopped, or until the board or its port has gone.
fn listen(args: &Args, session: &mut Session, news: SyncSender<News>) -> Result<()> {
    let mut port = Port::open(&args.port, args.bitstream.as_deref())?;
    let end_ns = args.duration.map_or(u64::MAX, Time::ns);
    let silence = Duration::from(args.silence);
    let (mut last_report, mut last_picture) = (Instant::now(), None);
    while !STOP.load(Ordering::Relaxed) && session.time_ns() < end_ns {
        let (mut events, before) = (Vec::new(), session.reports());
        let answer = session.receive(&port.receive()?, &mut events);
        if let Some(attachment) = session.attachment().cloned() {
            let time_ns = session.time_ns();
            let is_new = |new: &&Snapshot| {
                let stamp = Some((new.time_ns, new.step));
                std::mem::replace(&mut last_picture, stamp) != stamp
            };
            // This fails only once the main thread has an error of its own to give.
            let _ = news.send(News {
                attachment,
                events,
                time_ns,
                picture: session.picture().filter(is_new).cloned(),
                progress: session.picture_progress(),
            });
        }
        port.send(&answer?)?;
        if session.reports() > before {
            last_report = Instant::now();
        }
        ensure!(
            last_report.elapsed() < silence,
            "no report came on {} for {silence:?}; check that the board's heartbeat LED \
             blinks, and that this is its port (an iCEBreaker's is the second of its two)",
            args.port
        );
    }
    Ok(())
}

/// Judges, logs and prints the news as it comes.
fn follow(
    args: &Args,
    profile: &Profile,
    folder: &OutputFolder,
    checker: &mut Option<Checker>,
    news: Receiver<News>,
) -> Result<()> {
    let mut news = news.into_iter().peekable();
    let Some(News { attachment, .. }) = news.peek() else {
        return Ok(());
    };
    let origin = match attachment.has_receiver {
        true => Origin::Sink,
        false => Origin::Sideband,
    };
    let checker = checker.insert(Checker::new(profile, origin));
    let (name, mhz) = (&profile.name, attachment.clock_hz as f64 / 1e6);
    let how = match (attachment.panel_assumed, attachment.loaded) {
        (true, _) => "is taken to hold",
        (_, true) => "now holds",
        _ => "already holds",
    };
    say!(
        "the {mhz} MHz board on {} {how} {name}; Ctrl-C ends the session",
        args.port
    );
    if let Some(text) = &attachment.note {
        note!("note: {text}");
    }
    if args.whole_picture && !attachment.has_receiver {
        note!("note: this board does not receive the lanes, so there is no picture to fetch");
    }

    // Written in place, line by line: a session with hardware cannot be run again.
    let path = folder.write(event_log::FILE_NAME, "")?;
    let unwritable = || format!("cannot write {}", path.display());
    let start = |file| event_log::Writer::new(LineWriter::new(file), name, origin);
    let mut log = File::create(&path)
        .and_then(start)
        .with_context(unwritable)?;
    let (mut end_ns, mut bar) = (0, None);
    for news in news {
        let mut lines = Vec::new();
        for event in &news.events {
            checker.push(event);
            log.write(event).with_context(unwritable)?;
            tell(checker, args.quiet, Some(event), &mut lines);
        }
        checker.advance(news.time_ns);
        tell(checker, args.quiet, None, &mut lines);
        if let Some(picture) = &news.picture {
            let path = folder.write("received.png", png(picture))?;
            let what = match picture.step {
                1 => "the whole picture, which has the sink's frame CRC",
                _ => "a preview",
            };
            let text = format!("wrote {}: {what}", path.display());
            lines.extend((!args.quiet).then(|| dated(picture.time_ns, &text)));
        }
        show_progress(&mut bar, news.progress)?;
        for line in lines {
            match &bar {
                Some(bar) => bar.suspend(|| writeln!(Stdout, "{line}"))?,
                None => say!("{line}"),
            }
        }
        end_ns = news.time_ns;
    }
    show_progress(&mut bar, None)?;
    log.finish(end_ns).with_context(unwritable)?;
    Ok(())
}

/// Keeps a bar on the terminal for as long as a whole picture is on its way.
fn show_progress(bar: &mut Option<ProgressBar>, progress: Option<(u32, u32)>) -> Result<()> {
    let Some((lines, height)) = progress else {
        bar.take().inspect(ProgressBar::finish_and_clear);
        return Ok(());
    };
    if bar.is_none() {
        let style = ProgressStyle::with_template("picture {bar:40} {pos}/{len} lines, {eta} left")?;
        *bar = Some(ProgressBar::new(height.into()).with_style(style));
    }
    if let Some(bar) = bar {
        bar.set_length(height.into());
        bar.set_position(lines.into());
    }
    Ok(())
}

fn png(snapshot: &Snapshot) -> Vec<u8> {
    let pixel = |x, y| snapshot.pixels[(y * snapshot.width + x) as usize];
    let picture = Picture::from_fn(snapshot.width, snapshot.height, pixel);
    picture.cut_to(snapshot.bpc).to_png()
}

fn dated(time_ns: u64, text: &str) -> String {
    format!("{:11.6} s  {text}", time_ns as f64 / 1e9)
}

/// Adds the lines that `event` and the checker have for the terminal.
fn tell(checker: &mut Checker, quiet: bool, event: Option<&Event>, lines: &mut Vec<String>) {
    let transactions = checker.take_new_transactions();
    if !quiet {
        lines.extend(transactions.iter().map(ToString::to_string));
        lines.extend(event.and_then(|event| Some(dated(event.time_ns, &describe(&event.kind)?))));
    }
    lines.extend(checker.take_new_findings().iter().map(ToString::to_string));
}

fn describe_transceiver(status: &TransceiverStatus) -> String {
    let lane = |lane: u8| match [status.locked, status.signal].map(|flags| flags >> lane & 1) {
        [1, _] => "locked",
        [_, 1] => "locking",
        _ => "silent",
    };
    let state = match status.ready {
        true => format!("lanes {}", [0, 1, 2, 3].map(lane).join(", ")),
        false => "starting".into(),
    };
    format!(
        "transceiver at {}: {state}",
        BitRate::from_code(status.rate)
    )
}

/// The events that a person at the bench wants to see go by.
fn describe(kind: &EventKind) -> Option<String> {
    let level = |high: &bool| if *high { "high" } else { "low" };
    Some(match kind {
        EventKind::LcdSupply(supply) => format!("panel supply {supply:?}").to_lowercase(),
        EventKind::BacklightSupply(supply) => format!("backlight supply {supply:?}").to_lowercase(),
        EventKind::Hpd(high) => format!("HPD {}", level(high)),
        EventKind::BacklightEnable(high) => format!("backlight enable {}", level(high)),
        EventKind::BacklightLit(lit) => format!("backlight {}", if *lit { "lit" } else { "dark" }),
        EventKind::Transceiver(status) => describe_transceiver(status),
        EventKind::Lost(words) => format!("event words lost: {words}"),
        _ => return None,
    })
}
