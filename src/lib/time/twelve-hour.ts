const TWELVE_HOUR_TIME = /(?<![\d:.])(0?[1-9]|1[0-2])(?:[:.](\d\d))? ?([ap])m\b/gi;

/** Rewrites every time such as `9pm` or `12:30 AM` in a text as `21:00` or `00:30`. */
export function with24HourTimes(text: string): string {
  return text.replace(TWELVE_HOUR_TIME, (_time, hour: string, minute = "00", half: string) => {
    const hourOfDay = (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0);
    return `${String(hourOfDay).padStart(2, "0")}:${minute}`;
  });
}
