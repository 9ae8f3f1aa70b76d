/** What a row takes beyond its texts: its ids, and its entries in the indexes. */
export const ROW_BYTES = 300;

/** As SQL. Both databases know a text's length without reading it. */
export const EVENT_BYTES = `${ROW_BYTES} + 2 * octet_length(type) + octet_length(notes) + octet_length(headers) + octet_length(payload)`;
export const DELIVERY_BYTES = `${ROW_BYTES} + octet_length(message) + octet_length(also_for)`;

/** The same for a row that is being written. */
export function bytesOfRow(...texts: readonly string[]): number {
  let bytes = ROW_BYTES;
  for (const text of texts) bytes += Buffer.byteLength(text);
  return bytes;
}
