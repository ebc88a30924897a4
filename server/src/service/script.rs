//! Runs an uploaded script, one step to a writer command, so that other clients get their turns.
//!
//! A step's failure is a response, not a status: the script may go on after it, and a status has no
//! room for all of a file's syntax errors.

use entail_engine::{Script, Step};
use entail_proto::v1::run_script_response::Event;
use entail_proto::v1::{RunScriptRequest, RunScriptResponse};
use tonic::Streaming;

use super::stream::Outbox;
use super::{Call, Service};
use crate::cursors::Holder;
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::messages::messages;
use crate::wire::request::changes;

impl Service {
    pub(super) async fn run_steps(
        self,
        call: Call,
        upload: Streaming<RunScriptRequest>,
        outbox: Outbox<RunScriptResponse>,
    ) -> Result<(), Failure> {
        let (source, options) = self.receive(upload, |message| message.chunk.take()).await?;
        let name = source.name.clone();
        let mut script = Script::new(source.name, source.text).skip_goals(options.skip_goals);
        loop {
            // A step that the writer never took cannot be skipped, so that failure ends the call.
            let task = call.task(Kind::Script, &name, options.step_timeout)?;
            let stepped = self.dispatcher.transact(task, |state, limits| {
                let step = state.database.step(&mut script, limits);
                Ok((script, step, state.database.revision().0))
            });
            let (rest, step, revision) = stepped.await?;
            script = rest;
            let goal_offset = script.last_goal().map(|it| it as u64);
            let response = |event| RunScriptResponse {
                revision,
                event: Some(event),
                messages: None,
                goal_offset,
            };
            let outcome = match step {
                None => return outbox.send(response(Event::Finished(true))).await,
                Some(Err(error)) => Err(Failure::Engine(error)),
                Some(Ok(Step::Loaded(commit))) => {
                    let loaded = response(Event::Loaded(changes(&commit)));
                    outbox
                        .send(RunScriptResponse { messages: messages(&commit.messages), ..loaded })
                        .await
                }
                Some(Ok(Step::Answered(answers))) => {
                    let charge =
                        self.cursors.charge(&answers, &call.caller, Holder::Writer).await?;
                    outbox.send_pages(answers, charge, |page| response(Event::Page(page))).await
                }
            };
            if let Err(Failure::Stalled(..) | Failure::TransferCancelled(_)) = outcome {
                return outcome;
            } else if let Err(failure) = outcome {
                outbox.send(response(Event::Failed(failure.to_message()))).await?;
                if !options.keep_going {
                    return outbox.send(response(Event::Finished(true))).await;
                }
            }
        }
    }
}
