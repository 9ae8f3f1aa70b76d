const NO_DECIMALS = /^(BIF|CLP|DJF|GNF|JPY|KMF|KRW|MGA|PYG|RWF|VND|VUV|XAF|XOF|XPF)$/;
const THREE_DECIMALS = /^(BHD|JOD|KWD|OMR|TND)$/;

/** Formats `1250` and `usd` as `12.50 USD`. Returns "" if the amount or the currency is missing. */
export function formatMoney(smallestUnits: string, currency: string): string {
  if (!currency || !/^-?\d{1,15}$/.test(smallestUnits)) return "";
  const code = currency.toUpperCase();
  const decimals = NO_DECIMALS.test(code) ? 0 : THREE_DECIMALS.test(code) ? 3 : 2;
  return `${(Number(smallestUnits) / 10 ** decimals).toFixed(decimals)} ${code}`;
}
