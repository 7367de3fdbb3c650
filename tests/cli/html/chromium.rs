//! Drives headless Chromium through its DevTools protocol, over a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(120);
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-pipe \
    --window-size=1280,900";

/// One tab of a browser of its own.
pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    events: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        // Chromium takes commands on descriptor 3, and answers on 4.
        let mut child = Command::new("sh")
            .args(["-c", r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .args(FLAGS.split_whitespace())
            .args(rustix::process::geteuid().is_root().then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap()).split(0).map_while(Result::ok);
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            answers.flat_map(|json| serde_json::from_slice(&json)).try_for_each(|m| sender.send(m))
        });
        let mut browser =
            Self { child, messages, session: None, last_id: 0, events: vec![], _profile: profile };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Network", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        let mut message = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{message}\0").expect("is `chromium` on PATH?");
        loop {
            let mut answer = self.receive();
            if answer["id"] == self.last_id {
                assert!(answer["error"].is_null(), "{method}: {answer}");
                return answer["result"].take();
            }
        }
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("no answer from `chromium`");
        assert_ne!(message["method"], "Page.javascriptDialogOpening", "{message}");
        self.events.extend(message.get("method").map(|_| message.clone()));
        message
    }

    pub fn open(&mut self, path: &Path) {
        let url = format!("file://{}", path.display());
        self.load(|browser| drop(browser.call("Page.navigate", json!({ "url": url }))));
    }

    /// Does something that leads to another page, and waits until that has loaded.
    pub fn load(&mut self, action: impl FnOnce(&mut Self)) {
        let loads = |browser: &Self| browser.events_of("Page.loadEventFired").count();
        let before = loads(self);
        action(self);
        while loads(self) == before {
            self.receive();
        }
    }

    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Value {
        let params = json!({ "expression": script, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer}");
        answer["result"]["value"].take()
    }

    /// The text of the visible elements that match, joined by commas.
    pub fn texts(&mut self, selector: &str) -> String {
        let all = format!("[...document.querySelectorAll({selector:?})]");
        let script = all + ".filter(e => e.checkVisibility()).map(e => e.textContent).join(', ')";
        self.eval(&script).as_str().unwrap().into()
    }

    /// With the mouse, so that it fails on whatever is covered or hidden.
    pub fn click(&mut self, selector: &str) {
        let place = self.eval(&format!(
            "{{ const e = document.querySelector({selector:?}); e.scrollIntoView({{ block: 'center' }});
                const r = e.getClientRects()[0]; [r.x + r.width / 2, r.y + r.height / 2] }}"
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let (x, y) = (&place[0], &place[1]);
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Presses each key in turn: characters, or names such as `Enter`.
    pub fn press(&mut self, keys: &str) {
        for key in keys.split(' ') {
            let (code, text) = match key {
                "Enter" => (13, "\r"),
                "Tab" => (9, ""),
                _ if key.len() == 1 => (0, key),
                _ => (0, ""),
            };
            let event = json!({ "type": "keyDown", "key": key, "text": text, "windowsVirtualKeyCode": code });
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    fn events_of(&self, method: &str) -> impl Iterator<Item = &Value> {
        self.events.iter().filter(move |event| event["method"] == method).map(|e| &e["params"])
    }

    /// The address of everything that any page asked for.
    pub fn requests(&self) -> Vec<&str> {
        let requests = self.events_of("Network.requestWillBeSent");
        requests.filter_map(|event| event["request"]["url"].as_str()).collect()
    }

    /// Script errors, files that did not load, and whatever the security policy refused.
    pub fn errors(&self) -> Vec<String> {
        let logged = self.events_of("Log.entryAdded").filter(|e| e["entry"]["level"] == "error");
        logged.chain(self.events_of("Runtime.exceptionThrown")).map(Value::to_string).collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It closes, and ends its helpers, when its pipe does.
        drop(self.child.stdin.take());
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
