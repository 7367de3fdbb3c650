const mark = (name) => require("fs").writeFileSync(`${__dirname}/${name}`, "");

mark("loaded");
process.on("uncaughtExceptionMonitor", () => {
  if (process.listenerCount("uncaughtException") === 0) mark("uncaught");
});
