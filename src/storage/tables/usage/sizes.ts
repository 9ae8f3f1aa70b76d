/** The approximate overhead of a row beyond its text columns: its ids and its index entries. */
export const ROW_BYTES = 300;

/** SQL expressions for a row's size. Both databases know a text's length without reading it. */
export const EVENT_BYTES = `${ROW_BYTES} + 2 * octet_length(type) + octet_length(notes) + octet_length(headers) + octet_length(payload)`;
export const DELIVERY_BYTES = `${ROW_BYTES} + octet_length(message) + octet_length(also_for) + octet_length(live)`;

/** The size of a row that is being written. It must agree with the SQL expressions above. */
export function bytesOfRow(...texts: readonly string[]): number {
  let bytes = ROW_BYTES;
  for (const text of texts) bytes += Buffer.byteLength(text);
  return bytes;
}
