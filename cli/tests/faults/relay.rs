//! A loopback port that passes connections on, and cuts them when it is told to.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio::sync::Notify;
use tokio::task::JoinHandle;

#[derive(Clone)]
pub(crate) enum Target {
    Tcp(String),
    Unix(PathBuf),
}

/// What becomes of a request whose connection is cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cut {
    Lost,
    /// It is carried out, and its answer is lost.
    Unanswered,
    /// Likewise, and no connection is let through afterwards.
    UnansweredForGood,
    /// It arrives only at [`Relay::deliver`].
    Late,
}

pub(crate) struct Relay {
    pub(crate) address: SocketAddr,
    shared: Arc<Shared>,
    accepting: JoinHandle<()>,
}

struct Shared {
    plan: Mutex<Plan>,
    delivery: Notify,
    delivered: Notify,
}

struct Plan {
    target: Target,
    /// For the next request that has this text in it.
    cut: Option<(&'static str, Cut)>,
    cuts_made: usize,
    is_closed: bool,
}

impl Relay {
    pub(crate) async fn to(target: Target) -> Relay {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let plan = Mutex::new(Plan { target, cut: None, cuts_made: 0, is_closed: false });
        let shared = Arc::new(Shared { plan, delivery: Notify::new(), delivered: Notify::new() });
        let (address, each) = (listener.local_addr().unwrap(), Arc::clone(&shared));
        let accepting = tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                tokio::spawn(Arc::clone(&each).connect(near));
            }
        });
        Relay { address, shared, accepting }
    }

    pub(crate) fn redirect(&self, target: Target) {
        self.shared.plan.lock().unwrap().target = target;
    }

    pub(crate) fn cut_at(&self, text: &'static str, cut: Cut) {
        self.shared.plan.lock().unwrap().cut = Some((text, cut));
    }

    pub(crate) fn cuts_made(&self) -> usize {
        self.shared.plan.lock().unwrap().cuts_made
    }

    pub(crate) fn reopen(&self) {
        self.shared.plan.lock().unwrap().is_closed = false;
    }

    /// Returns once the late request has been carried out.
    pub(crate) async fn deliver(&self) {
        self.shared.delivery.notify_one();
        self.shared.delivered.notified().await;
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.accepting.abort();
    }
}

impl Shared {
    async fn connect(self: Arc<Self>, near: TcpStream) -> io::Result<()> {
        near.set_nodelay(true)?;
        let target =
            Some(self.plan.lock().unwrap()).filter(|it| !it.is_closed).map(|it| it.target.clone());
        match target {
            None => Ok(()),
            Some(Target::Unix(path)) => self.pass(near, UnixStream::connect(path).await?).await,
            Some(Target::Tcp(address)) => {
                let far = TcpStream::connect(address).await?;
                far.set_nodelay(true)?;
                self.pass(near, far).await
            }
        }
    }

    async fn pass(
        &self,
        mut near: TcpStream,
        mut far: impl AsyncRead + AsyncWrite + Unpin,
    ) -> io::Result<()> {
        let (mut request, mut answer, mut cut) = (vec![0; 1 << 16], vec![0; 1 << 16], None);
        loop {
            tokio::select! {
                read = near.read(&mut request) => {
                    let request = &request[..read?];
                    cut = cut.or_else(|| self.cut_for(request));
                    if request.is_empty() || cut == Some(Cut::Lost) {
                        return Ok(());
                    }
                    if cut == Some(Cut::Late) {
                        drop(near);
                        self.delivery.notified().await;
                        far.write_all(request).await?;
                        far.read_u8().await?;
                        self.delivered.notify_one();
                        return Ok(());
                    }
                    far.write_all(request).await?;
                }
                read = far.read(&mut answer) => {
                    let answer = &answer[..read?];
                    if answer.is_empty() || cut.is_some() {
                        return Ok(());
                    }
                    near.write_all(answer).await?;
                }
            }
        }
    }

    fn cut_for(&self, request: &[u8]) -> Option<Cut> {
        let mut plan = self.plan.lock().unwrap();
        let is_in = |text: &str| request.windows(text.len()).any(|it| it == text.as_bytes());
        let (_, cut) = plan.cut.take_if(|(text, _)| is_in(text))?;
        (plan.cuts_made, plan.is_closed) = (plan.cuts_made + 1, cut == Cut::UnansweredForGood);
        Some(cut)
    }
}
