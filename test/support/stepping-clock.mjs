// Preloaded into the relay. Each SIGUSR2 steps its wall clock an hour forward, or back again.
const RealDate = Date;
let offset = 0;

globalThis.Date = class extends RealDate {
  constructor(...parts) {
    super(...(parts.length > 0 ? parts : [RealDate.now() + offset]));
  }

  static now() {
    return RealDate.now() + offset;
  }
};

process.on("SIGUSR2", () => {
  offset = offset === 0 ? 3_600_000 : 0;
  console.log(offset === 0 ? "The clock is right again" : "The clock is ahead");
});
