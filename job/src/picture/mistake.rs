//! The usual ways to spoil a picture over a clean link. One is named only if it explains every pixel.

use edp_sink_testbench::picture::Picture;

/// The largest shifts that are tried: in pixels, in lines, and from one line to the next.
const MOST_PIXELS: i64 = 64;
const MOST_LINES: i64 = 16;
const MOST_DRIFT: i64 = 16;
/// A plain pattern can look the same under many mistakes.
const MOST_NAMED: usize = 3;

const COLOURS: [&str; 3] = ["red", "green", "blue"];
/// Which of the expected colours arrives as red, as green and as blue.
pub(super) const ORDERS: [([usize; 3], &str); 5] = [
    ([2, 1, 0], "red and blue are exchanged (BGR)"),
    ([1, 0, 2], "red and green are exchanged (GRB)"),
    ([0, 2, 1], "green and blue are exchanged (RBG)"),
    ([1, 2, 0], "the colours come in the order GBR"),
    ([2, 0, 1], "the colours come in the order BRG"),
];

type Place = (i64, i64);

/// Two pictures of one size and depth that differ.
pub(super) struct Trial<'a> {
    got: &'a Picture,
    expected: &'a Picture,
    width: i64,
    height: i64,
    /// Some of the wrong pixels, the first among them. Most guesses fail on these at once.
    wrong: Vec<Place>,
    named: Vec<String>,
}

/// In words, each mistake that would make `got` of `expected`. `wrong` has some places where they differ.
pub(super) fn explain(got: &Picture, expected: &Picture, wrong: Vec<Place>) -> Vec<String> {
    let mut trial = Trial {
        got,
        expected,
        width: got.width().into(),
        height: got.height().into(),
        wrong,
        named: Vec::new(),
    };
    trial.colours();
    trial.lanes();
    trial.mirrors();
    trial.shifts();
    trial.levels();
    if trial.named.is_empty() {
        trial.drifts();
    }
    trial.named.truncate(MOST_NAMED);
    trial.named
}

fn counted(count: i64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        count.abs(),
        if count.abs() == 1 { "" } else { "s" }
    )
}

impl Trial<'_> {
    /// The samples at a place, in the low bits; `None` outside the picture.
    fn at(&self, picture: &Picture, (x, y): Place) -> Option<[i32; 3]> {
        let inside = (0..self.width).contains(&x) && (0..self.height).contains(&y);
        let lowered = |sample: u16| i32::from(sample >> (10 - self.expected.bpc()));
        inside.then(|| picture.pixel(x as u32, y as u32).map(lowered))
    }

    /// Whether `fits` holds at every place that it speaks of, and those are most, with a wrong one among them.
    fn holds(&self, fits: impl Fn(Place) -> Option<bool>) -> bool {
        let mut at_wrong = self
            .wrong
            .iter()
            .filter_map(|&place| fits(place))
            .peekable();
        let places = (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        let count = |count: i64, fit: bool| fit.then_some(count + 1);
        at_wrong.peek().is_some()
            && at_wrong.all(|fit| fit)
            && (places.filter_map(&fits).try_fold(0, count))
                .is_some_and(|count| 2 * count >= self.width * self.height)
    }

    /// Tries a mistake that shows at each place the pixel that belongs at `from` of it.
    fn moved(&mut self, from: impl Fn(Place) -> Place, name: impl FnOnce() -> String) -> bool {
        let holds =
            self.holds(|to| Some(self.at(self.expected, from(to))? == self.at(self.got, to)?));
        self.named.extend(holds.then(name));
        holds
    }

    /// Tries a mistake that changes each pixel where it stands, give or take `slack`.
    fn changed(&mut self, name: &str, slack: i32, change: impl Fn([i32; 3]) -> [i32; 3]) {
        let holds = self.holds(|place| {
            let (made, got) = (
                change(self.at(self.expected, place)?),
                self.at(self.got, place)?,
            );
            Some((0..3).all(|colour| (made[colour] - got[colour]).abs() <= slack))
        });
        self.named.extend(holds.then(|| name.into()));
    }

    fn colours(&mut self) {
        for (order, name) in ORDERS {
            self.changed(name, 0, |pixel| order.map(|colour| pixel[colour]));
        }
        for (missing, name) in COLOURS.into_iter().enumerate() {
            let without =
                |pixel: [i32; 3]| [0, 1, 2].map(|it| pixel[it] * i32::from(it != missing));
            self.changed(&format!("{name} is missing"), 0, without);
        }
    }

    /// Pixel n travels on lane n modulo the lane count.
    fn lanes(&mut self) {
        let name = || "even and odd pixels are exchanged, as between two lanes".into();
        if self.moved(|(x, y)| (x ^ 1, y), name) {
            return;
        }
        let orders = (0..256).map(|code: i64| [0, 2, 4, 6].map(|shift| code >> shift & 3));
        for order in orders.filter(|order| (0..4).all(|lane| order.contains(&lane))) {
            let name = || {
                format!("pixels are exchanged between lanes: each four come in the order {order:?}")
            };
            if self.moved(|(x, y)| (x - x % 4 + order[x as usize % 4], y), name) {
                return;
            }
        }
    }

    fn mirrors(&mut self) {
        let (right, bottom) = (self.width - 1, self.height - 1);
        let _ = self.moved(
            |(x, y)| (right - x, y),
            || "the picture is mirrored left to right".into(),
        ) || self.moved(
            |(x, y)| (x, bottom - y),
            || "the picture is upside down".into(),
        ) || self.moved(
            |(x, y)| (right - x, bottom - y),
            || "the picture is turned by 180 degrees".into(),
        );
    }

    /// The least shift that fits. What comes in at the edge may be anything.
    fn shifts(&mut self) {
        let across = |dy| (-MOST_PIXELS..=MOST_PIXELS).map(move |dx| (dx, dy));
        let mut shifts = Vec::from_iter((-MOST_LINES..=MOST_LINES).flat_map(across));
        shifts.sort_by_key(|&(dx, dy)| (dx.abs() + dy.abs(), -dx, -dy));
        shifts.into_iter().any(|(dx, dy)| {
            let name = || {
                let parts = [
                    (dx, "pixel", ["to the left", "to the right"]),
                    (dy, "line", ["up", "down"]),
                ];
                let parts = parts.into_iter().filter(|part| part.0 != 0);
                let parts = parts.map(|(by, unit, ways)| {
                    format!("{} {}", counted(by, unit), ways[usize::from(by > 0)])
                });
                format!(
                    "the picture is shifted {}",
                    Vec::from_iter(parts).join(" and ")
                )
            };
            self.moved(|(x, y)| (x - dx, y - dy), name)
        });
    }

    /// The pixels as one run, which slips by a few in every line, or once.
    fn drifts(&mut self) {
        let (width, (first_x, first_y)) = (self.width, self.wrong[0]);
        let place = |index: i64| (index.rem_euclid(width), index.div_euclid(width));
        (1..=MOST_DRIFT).flat_map(|by| [by, -by]).any(|by| {
            let (pixels, way) = (counted(by, "pixel"), if by > 0 { "left" } else { "right" });
            let drift = || format!("the picture drifts {pixels} to the {way} with each line, as with a wrong stride");
            let what = if by > 0 { "lost" } else { "repeated" };
            let slip = || format!("the picture slips there by {pixels} that the source {what}");
            let slipped = |index: i64| index + by * i64::from(index >= first_y * width + first_x);
            self.moved(|(x, y)| place(y * (width + by) + x), drift)
                || self.moved(|(x, y)| place(slipped(y * width + x)), slip)
        });
    }

    fn levels(&mut self) {
        let bpc = i32::from(self.expected.bpc());
        let full = (1 << bpc) - 1;
        let mut each = |name: &str, slack, change: &dyn Fn(i32) -> i32| {
            let before = self.named.len();
            self.changed(name, slack, |pixel| pixel.map(change));
            self.named.len() > before
        };
        let reversed = |sample: i32| ((sample as u32).reverse_bits() >> (32 - bpc)) as i32;
        each("the bits of each sample are reversed", 0, &reversed);
        each("the samples are inverted", 0, &|sample| full - sample);
        for by in [2, 4] {
            let name = format!(
                "the depth is wrong: only the top {} of {bpc} bits arrive",
                bpc - by
            );
            let top = |sample: i32| sample >> by << by;
            let _ = each(&name, 0, &top) || each(&name, 0, &|it| top(it) | it >> (bpc - by));
            let name = |way| format!("the depth is wrong: each sample is {by} bits too {way}");
            each(&name("low"), 0, &|sample| sample >> by);
            each(&name("high"), 0, &|sample| sample << by & full);
        }
        let (black, span) = (16 << bpc >> 8, 219 << bpc >> 8);
        let limited = |sample: i32| black + (sample * span + full / 2) / full;
        let stretched = |sample: i32| (((sample - black) * full + span / 2) / span).clamp(0, full);
        // A stray bit is within the slack of almost any mistake, so a range must show in many pixels.
        if self.wrong.len() >= super::SAMPLES / 2 && self.named.is_empty() {
            let mut near = |name: &str, change: &dyn Fn(i32) -> i32| {
                self.changed(name, 1, |pixel| pixel.map(change));
                !self.named.is_empty()
            };
            let _ = near(
                "no sample is off by more than one, as with rounding or dither",
                &|it| it,
            ) || near(
                "the samples have the limited range, 16 to 235, and not the full one",
                &limited,
            ) || near(
                "the samples are stretched from the limited range, 16 to 235, to the full one",
                &stretched,
            );
        }
    }
}
