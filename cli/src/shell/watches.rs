//! Watches that go on in the background, and print their changes above the prompt.

use std::collections::BTreeMap;

use entail_client::{Client, Error, ErrorKind, Query, WatchEvent};
use entail_interface::Prefixes;
use futures_util::StreamExt;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::style::{Style, paint};
use crate::data::counted;
use crate::output::escape::escaped;
use crate::output::report;
use crate::output::text::answer_line;
use crate::problem::Problem;

/// Of one change. More would push everything else off the screen.
const MAX_SHOWN: usize = 20;

/// Shows a text without spoiling the line that is being typed. It may block.
pub(super) type Announcer = Box<dyn FnMut(String) + Send>;

#[derive(Default)]
pub(super) struct Watches {
    running: BTreeMap<u32, JoinHandle<()>>,
    last_number: u32,
}

impl Watches {
    /// Returns the present answers, to be shown.
    pub(super) async fn start(
        &mut self,
        client: &Client,
        query: Query,
        mut announce: Announcer,
    ) -> Result<String, Error> {
        let mut events = client.watch(query).await?;
        let first = events.next().await.transpose()?;
        first.iter().for_each(|event| report::warnings(&event.messages));
        self.last_number += 1;
        let (number, (texts, mut queue)) = (self.last_number, mpsc::channel(1));
        std::thread::spawn(move || {
            std::iter::from_fn(|| queue.blocking_recv()).for_each(&mut announce)
        });
        let task = tokio::spawn(async move {
            while let Some(event) = events.next().await {
                let text = match event {
                    Ok(it) if it.added.is_empty() && it.removed.is_empty() && !it.reset => continue,
                    Ok(event) => describe(number, &event),
                    Err(error) => {
                        paint(Style::Bad, &escaped(&format!("watch {number} has ended: {error}")))
                    }
                };
                let _ = texts.send(text + "\n").await;
            }
        });
        self.running.insert(number, task);
        Ok(first.map(|event| describe(number, &event)).unwrap_or_default())
    }

    /// One by its number, or all. Returns what to say.
    pub(super) fn stop(&mut self, which: &str) -> Result<String, Problem> {
        let stopped = match which {
            "" => Vec::from_iter(std::mem::take(&mut self.running).into_values()),
            _ => Vec::from_iter(which.parse().ok().and_then(|number| self.running.remove(&number))),
        };
        stopped.iter().for_each(JoinHandle::abort);
        match stopped.len() {
            0 => Err(Problem::new(ErrorKind::Existence.name(), "there is no such watch")),
            1 => Ok("stopped 1 watch".into()),
            count => Ok(format!("stopped {count} watches")),
        }
    }
}

fn describe(number: u32, event: &WatchEvent) -> String {
    let mut heading = format!("watch {number} · revision {}", event.revision);
    if event.reset {
        heading += &format!(" · {}", counted(event.added.len() as u64, "answer"));
    }
    let (mut lines, prefixes) =
        (vec![paint(Style::Faint, &heading)], Prefixes::of(&event.prefixes));
    for (sign, style, answers) in
        [('-', Style::Bad, &event.removed), ('+', Style::Good, &event.added)]
    {
        let shown = answers.iter().take(MAX_SHOWN);
        lines.extend(
            shown.map(|answer| paint(style, &format!("{sign} {}", answer_line(answer, &prefixes)))),
        );
        if answers.len() > MAX_SHOWN {
            lines.push(paint(style, &format!("{sign} {} more", answers.len() - MAX_SHOWN)));
        }
    }
    lines.join("\n")
}
