//! Connection strings against a real PostgreSQL: TLS, passwords, several hosts and inherited settings.

use std::net::TcpListener;

use entail_client::{Batch, Term};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::postgres::{Node, Postgres, refusal};
use crate::{eventually, xs};

type Authority = CertifiedIssuer<'static, KeyPair>;

fn subject(common_name: &str, other_names: &[&str]) -> CertificateParams {
    let mut subject =
        CertificateParams::new(Vec::from_iter(other_names.iter().map(|&it| it.into()))).unwrap();
    subject.distinguished_name.push(DnType::CommonName, common_name);
    subject
}

fn authority(name: &str) -> Authority {
    let mut subject = subject(name, &[]);
    subject.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(subject, KeyPair::generate().unwrap()).unwrap()
}

/// Writes the files `NAME.crt` and `NAME.key`.
fn issue(postgres: &Postgres, name: &str, subject: &CertificateParams, authority: &Authority) {
    let key = KeyPair::generate().unwrap();
    postgres.put(&format!("{name}.key"), &key.serialize_pem());
    postgres.put(&format!("{name}.crt"), &subject.signed_by(&key, authority).unwrap().pem());
}

/// Each case has keywords, in which `~` is the data folder, and a part of the refusal if there must be one.
async fn check(postgres: &mut Postgres, cases: &[(&str, Option<&str>)]) {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    postgres.listen_with_tls(port);
    for (keywords, cause) in cases {
        let keywords = keywords.replace('~', &postgres.folder().display().to_string());
        let text =
            format!("hostaddr=127.0.0.1 port={port} dbname=postgres user=postgres {keywords}");
        match cause {
            None => assert_eq!(xs(&Node::start(&text).await.client, "X = 1").await.unwrap(), "1"),
            Some(cause) => {
                let said = refusal(&text, &[]);
                assert!(said.contains(cause) && !said.contains("secret"), "{keywords}: {said}");
            }
        }
    }
}

#[tokio::test]
async fn each_mode_of_tls_and_each_proof_of_identity_is_as_in_libpq() {
    let Some(mut postgres) = Postgres::new() else { return };
    let (own, other) = (authority("own"), authority("other"));
    postgres.put("root.crt", &own.pem());
    postgres.put("other.crt", &other.pem());
    issue(&postgres, "server", &subject("unused.test", &["db.test"]), &own);
    issue(&postgres, "client", &subject("certified", &[]), &own);
    postgres.put("passwords", "*:*:*:other:no\n127.0.0.1:*:postgres:guarded:secret@1");
    postgres.sql(
        "CREATE USER guarded SUPERUSER PASSWORD 'secret@1'; CREATE USER plain SUPERUSER;
        CREATE USER certified SUPERUSER",
    );
    let rules = "local all all trust\nhostssl all postgres all trust\nhostnossl all plain all trust\n\
        hostssl all guarded all scram-sha-256\nhostssl all certified all cert";
    postgres.put("pg_hba.conf", rules);
    let cases = [
        ("sslmode=disable", Some("no encryption")),
        ("sslmode=allow", None),
        ("sslmode=allow user=plain", None),
        ("gssencmode=prefer", None),
        ("user=plain", None),
        ("sslmode=require user=plain", Some("SSL encryption")),
        ("sslmode=require ssl_max_protocol_version=TLSv1.2", None),
        ("sslmode=require sslrootcert=~/other.crt", Some("certificate")),
        ("sslmode=verify-ca sslrootcert=~/root.crt", None),
        ("sslmode=verify-ca sslrootcert=absent.pem", Some("absent.pem")),
        ("sslmode=verify-full sslrootcert=~/root.crt host=db.test", None),
        ("sslmode=verify-full sslrootcert=~/root.crt host=unused.test", Some("not valid for name")),
        ("sslmode=verify-full hostaddr='' host=~", None),
        ("user=certified sslcert=~/client.crt sslkey=~/client.key", None),
        ("user=certified", Some("client certificate")),
        ("user=certified sslcert=~/client.crt sslkey=~/root.crt", Some("sslkey")),
        ("user=guarded password=secret@1 channel_binding=require", None),
        ("user=guarded passfile=~/passwords", None),
        ("user=guarded password=secret-but-wrong", Some("password authentication failed")),
    ];
    check(&mut postgres, &cases).await;
}

#[tokio::test]
async fn a_certificate_may_be_its_own_authority_and_have_only_a_common_name() {
    let Some(mut postgres) = Postgres::new() else { return };
    let own = authority("*.db.test");
    postgres.put("server.key", &own.key().serialize_pem());
    postgres.put("server.crt", &own.pem());
    postgres.put("root.crt", &own.pem());
    postgres.put("other.crt", &authority("*.db.test").pem());
    let cases = [
        ("sslmode=verify-full sslrootcert=~/root.crt host=one.db.test", None),
        ("sslmode=verify-full sslrootcert=~/root.crt host=a.b.db.test", Some("NotValidForName")),
        ("sslmode=verify-ca sslrootcert=~/other.crt", Some("certificate")),
    ];
    check(&mut postgres, &cases).await;
}

#[tokio::test]
async fn certificates_of_version_1_are_checked_too() {
    let Some(mut postgres) = Postgres::new() else { return };
    // Without extensions, OpenSSL before 3.2 makes version 1, which rcgen cannot.
    let recipe = "new='-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
        openssl req $new -keyout root.key -subj /CN=root -x509 -out root.crt &&
        openssl req $new -keyout server.key -subj /CN=db.test |
        openssl x509 -req -CA root.crt -CAkey root.key -set_serial 2 -out server.crt";
    let made = postgres.command("/bin/sh").args(["-c", recipe]).output().unwrap();
    assert!(made.status.success(), "{made:?}");
    postgres.put("other.crt", &authority("root").pem());
    postgres
        .put("pg_hba.conf", "local all all trust\nhostssl all all all trust clientcert=verify-ca");
    let with = |rest| format!("sslcert=~/server.crt sslkey=~/server.key sslmode={rest}");
    let cases = [
        (&*with("require"), None),
        (&with("verify-full sslrootcert=~/root.crt host=db.test"), None),
        (&with("verify-full sslrootcert=~/root.crt"), Some("NotValidForName")),
        (&with("verify-ca sslrootcert=~/other.crt"), Some("certificate")),
    ];
    check(&mut postgres, &cases).await;
}

#[tokio::test]
async fn of_several_hosts_the_first_that_answers_and_takes_writes_is_used() {
    let (Some(standby), Some(primary)) = (Postgres::new(), Postgres::new()) else { return };
    standby.sql("ALTER ROLE postgres SET default_transaction_read_only = on");
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let [standby_at, primary_at] = [&standby, &primary].map(|it| it.folder().display());
    let hosts = format!("user=postgres host={standby_at}/absent,{standby_at}");
    let said = refusal(&hosts, &[]);
    assert!(said.contains("absent") && said.contains("does not allow writes"), "{said}");
    for target in ["any", "read-write", "primary", "prefer-standby"] {
        let node =
            Node::start(&format!("{hosts},{primary_at} target_session_attrs={target}")).await;
        node.client.load("p.pl", format!("p('{target}').")).await.unwrap();
    }
    let port = silent.local_addr().unwrap().port();
    Node::start(&format!(
        "user=postgres host=127.0.0.1,{primary_at} port={port}, connect_timeout=2"
    ))
    .await;
    assert_eq!(primary.sql("SELECT position FROM entail_head"), "4");
}

#[tokio::test]
async fn inherited_time_limits_stop_no_commit_snapshot_or_start() {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql("CREATE USER hasty; CREATE SCHEMA own AUTHORIZATION hasty");
    let url = postgres.url() + "&user=hasty&options=-c%20search_path%3Down";
    drop(Node::start(&url).await);
    // Each row that is read or written now outlasts the limits, as a large database would.
    postgres.sql(
        "ALTER ROLE hasty SET statement_timeout = 100; ALTER ROLE hasty SET lock_timeout = 1;
        ALTER ROLE hasty SET idle_in_transaction_session_timeout = 1;
        ALTER TABLE own.entail_snapshot ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY slow ON own.entail_snapshot USING (pg_sleep(0.11) IS NOT NULL)",
    );
    let node = Node::start(&url).await;
    let wide = Term::compound("wide", [Term::string("w".repeat(2_200_000))]);
    node.client.apply(Batch::new().assert(wide)).await.unwrap();
    let has_snapshot = || postgres.sql("SELECT count(*) > 0 FROM own.entail_snapshot") == "t";
    eventually(async || has_snapshot().then_some(())).await;
    assert_eq!(xs(&Node::start(&url).await.client, "wide(_), X = 1").await.unwrap(), "1");
}
