//! The dates of git clones.

use std::process::Command;

use super::*;

fn committed(clone: &Path) -> Option<i64> {
    match open_one(clone).unwrap().submitted? {
        Submitted::Committed(time) => Some(time.as_second()),
        other => panic!("{other:?} is no commit date"),
    }
}

#[test]
fn a_loose_commit_is_read_but_never_through_a_link() {
    let mut object = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    let commit = "commit 9\0tree 0\nauthor A <a> 5 +0000\ncommitter A B <a> 1772460309 -0800\n\nx";
    object.write_all(commit.as_bytes()).unwrap();
    let class = folder(&[
        ("ada/.git/HEAD", b"ref: refs/heads/main\n".to_vec()),
        ("ada/.git/packed-refs", format!("# x\n{} refs/heads/main\n", "a".repeat(40)).into()),
        (&format!("ada/.git/objects/aa/{}", "a".repeat(38)), object.finish().unwrap()),
        ("bo/sum.c", Vec::new()),
    ]);
    assert_eq!(committed(&class.path().join("ada")), Some(1_772_460_309));
    std::os::unix::fs::symlink("../ada/.git", class.path().join("bo/.git")).unwrap();
    assert_eq!(committed(&class.path().join("bo")), None);
}

#[test]
#[ignore = "needs git"]
fn packed_and_delta_compressed_commits_are_read() {
    let clone = tempfile::tempdir().unwrap();
    let git = |arguments: &[&str], seconds: i64| {
        let mut git = Command::new("git");
        git.current_dir(clone.path()).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        git.args(["-c", "user.name=A", "-c", "user.email=a@example.edu"]).args(arguments);
        let output = git.env("GIT_COMMITTER_DATE", format!("{seconds} +0100")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    git(&["init"], 0);
    let message: String = (0..300).map(|n| format!("{n} ")).collect();
    let times = [1_772_000_000, 1_772_000_100, 1_772_000_200];
    let hashes = times.map(|time| {
        git(&["commit", "--allow-empty", "-m", &message], time);
        git(&["rev-parse", "HEAD"], 0)
    });
    assert_eq!(committed(clone.path()), Some(times[2]));
    for by_offset in ["repack.useDeltaBaseOffset=true", "repack.useDeltaBaseOffset=false"] {
        git(&["-c", by_offset, "repack", "-adf"], 0);
        let bases = git(&["cat-file", "--batch-all-objects", "--batch-check=%(deltabase)"], 0);
        assert!(bases.lines().any(|base| base.contains(|digit| digit != '0')));
        for (hash, time) in hashes.iter().zip(times) {
            fs::write(clone.path().join(".git/HEAD"), hash).unwrap();
            assert_eq!(committed(clone.path()), Some(time));
        }
    }
}
