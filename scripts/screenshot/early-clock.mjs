// Loaded into the relay, this sets its clock back by HOURS_BACK. Each SIGUSR2 moves it on an hour.
let hoursBack = Number(process.env.HOURS_BACK);
const realNow = Date.now;
Date.now = () => realNow() - hoursBack * 3_600_000;

process.on("SIGUSR2", () => {
  hoursBack -= 1;
  console.log(`The clock is ${hoursBack} hours back.`);
});
