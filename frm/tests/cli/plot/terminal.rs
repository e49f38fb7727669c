//! The picture in characters, on a pseudo-terminal and in a pipe.

use super::*;

/// What `frm plot run` sends to a terminal. `settings` is as in `LANG=C TERM=dumb`.
fn on_terminal(work: &Work, size: [u16; 2], settings: &str) -> String {
    let mut command = work.command("plot run");
    command.env("LANG", "en_GB.UTF-8").env("TERM", "xterm");
    command.envs(settings.split(' ').filter_map(|pair| pair.split_once('=')));
    let (shown, status) = crate::terminal::run(command, size);
    assert!(status.success());
    shown
}

fn without_colours(text: &str) -> String {
    let mut parts = text.split('\x1b');
    let first = parts.next();
    let others = parts.map(|part| part.split_once('m').unwrap().1);
    first.into_iter().chain(others).collect()
}

#[test]
fn a_pipe_gets_a_character_for_each_pixel() {
    let value = |cell: [i64; 3]| match cell {
        [1, 6, _] => f64::NAN,
        [12, 1, _] => f64::INFINITY,
        [i, _, _] => (i.min(9) - 1) as f64,
    };
    let work = scalar_run([12, 6, 1], [2, 1, 1], value);
    let mut command = work.command("plot run --borders");
    command.env("COLUMNS", "50").env("LINES", "40");
    let said = Work::finish(command, 0);
    let rows = said.out.lines().filter(|line| line.contains("@@@@"));
    let rows: Vec<_> = rows.map(|line| &line[3..27]).collect();
    let usual = "..::;;==**oo|%##@@@@@@@@";
    assert_eq!(rows[0], "NN::;;==**oo|%##@@@@@@@@");
    assert_eq!(rows[1..5], [usual; 4]);
    assert_eq!(rows[5], "..::;;==**oo|%##@@@@@@II");
    said.mentions(&["[NN] NaN in cell (1, 6, 1)", "[II] infinity"]);

    let work = scalar_run([100, 100, 1], [50, 1, 1], |_| 0.0);
    work.frm("plot run --borders")
        .mentions(&["no room for the borders of 50 ranks"]);
}

#[test]
fn the_colours_are_those_that_the_terminal_has() {
    // Stripes as thin as the 32 half rows of the frame, the lowest at the bottom.
    let work = scalar_run([32, 32, 1], [1, 1, 1], |[_, j, _]| (1 - j % 2) as f64);
    let draw = |settings| on_terminal(&work, [80, 24], settings);
    let row = "▄".repeat(32);
    let exact = format!("\x1b[38;2;68;1;84;48;2;253;231;37m{row}\x1b[0m");
    assert_eq!(draw("COLORTERM=truecolor").matches(&exact).count(), 16);
    let near = format!("\x1b[38;5;53;48;5;226m{row}\x1b[0m");
    assert_eq!(draw("COLORTERM=yes").matches(&near).count(), 16);
    for settings in ["NO_COLOR=1", "TERM=dumb", "LC_ALL=C", "LANG=ja_JP.eucJP"] {
        let text = draw(settings);
        assert!(
            text.is_ascii() && !text.contains('\x1b'),
            "{settings}: {text}"
        );
    }
}

#[test]
fn the_picture_fills_the_terminal_and_no_more() {
    for cells in [[30, 30, 1], [500, 20, 1], [2, 90, 1]] {
        let work = scalar_run(cells, [1, 1, 1], |[i, j, _]| -1e-5 * (i * j) as f64);
        for [columns, rows] in [[80, 24], [200, 60], [60, 30]] {
            let text = without_colours(&on_terminal(&work, [columns, rows], ""));
            let width = text.lines().map(|line| line.chars().count()).max().unwrap() as u16;
            let height = text.lines().count() as u16;
            assert!(width <= columns && height < rows, "{text}");
            assert!(width + 16 > columns || height + 4 > rows, "{text}");
        }
        for size in [[0, 0], [1, 1]] {
            assert!(on_terminal(&work, size, "").contains("step 10"));
        }
    }
}

#[test]
fn names_from_the_index_cannot_steer_the_terminal() {
    let work = scalar_run([2, 2, 1], [1, 1, 1], |_| 0.0);
    work.edit(
        "run/f.dfi",
        "\"p\"",
        &format!("\"é\x1b]0;x\x07{}\"", "o".repeat(5000)),
    );
    let text = on_terminal(&work, [80, 24], "NO_COLOR=1");
    assert!(
        text.contains("f: é\u{fffd}]0;x\u{fffd}ooo") && text.len() < 2000,
        "{text}"
    );
    assert!(work.frm("plot run").out.contains("f: ??]0;x?ooo"));
    Picture::draw(&work, "run").says(&["ooo... at z"]);
}
