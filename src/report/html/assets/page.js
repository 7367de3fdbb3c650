// For every page: links into folded parts, printing, shortcut keys and colour in source code.
"use strict";

(() => {
  /** Unfolds whatever holds the element that `hash` names. */
  function reveal(/** @type {string} */ hash) {
    const target = document.getElementById(hash.slice(1));
    const fold = target?.closest("details");
    if (!target || !fold || fold.open) return;
    fold.open = true;
    target.scrollIntoView();
  }

  reveal(location.hash);
  addEventListener("hashchange", () => reveal(location.hash));
  addEventListener("click", ({ target }) => {
    const link = target instanceof Element && target.closest("a[href^='#']");
    if (link) reveal(link.getAttribute("href") ?? "");
  });

  addEventListener("beforeprint", () => {
    const folded = [...document.querySelectorAll("details")].filter((fold) => !fold.open);
    const unfold = (/** @type {boolean} */ open) => folded.forEach((fold) => (fold.open = open));
    unfold(true);
    addEventListener("afterprint", () => unfold(false), { once: true });
  });

  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    [...document.links].find((link) => link.dataset.key === event.key)?.click();
  });

  const KEYWORDS = new RegExp(
    "\\b(?:break|case|catch|class|const|continue|def|default|do|elif|else|enum|except|extern|fn|" +
      "for|from|goto|if|impl|import|in|let|match|mut|namespace|new|private|pub|public|return|" +
      "sizeof|static|struct|switch|try|typedef|union|use|using|while|with)\\b",
  );
  const STRING = /"(?:\\.|[^"\\\n])*"|'(?:\\[^'\n]{1,8}|\\'|[^'\\\n])'/;

  /** Each language's file endings, and a pattern with a group for each of `KINDS`. */
  const LANGUAGES = [
    [/\.(?:[ch](?:pp)?|cc|cxx|java|js|rs|go)$/i, /\/\/.*|\/\*[^]*?(?:\*\/|$)/, STRING],
    [/\.(?:py|sh)$/i, /#.*/, /"""[^]*?(?:"""|$)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/],
  ].map(([ending, comment, string]) => ({
    ending,
    tokens: new RegExp(`(${comment.source})|(${string.source})|(#\\w+|${KEYWORDS.source})`),
  }));
  const KINDS = ["", "comment", "string", "keyword"];

  /** Wraps tokens in spans. It writes text nodes only, so no source can become markup. */
  function colour(/** @type {Element} */ file) {
    const language = LANGUAGES.find(({ ending }) => ending.test(file.getAttribute("data-path") ?? ""));
    const lines = [...file.querySelectorAll(".code > li > code")];
    if (!language || lines.length === 0) return;
    const source = lines.map((line) => line.textContent).join("\n");
    lines.forEach((line) => line.replaceChildren());
    let at = 0;
    source.split(language.tokens).forEach((token, index) => {
      const className = KINDS[index % KINDS.length];
      token?.split("\n").forEach((textContent, piece) => {
        if (piece > 0) at += 1;
        const span = () => Object.assign(document.createElement("span"), { className, textContent });
        lines[at].append(className ? span() : textContent);
      });
    });
  }

  document.querySelectorAll("[data-path]").forEach(colour);
})();
