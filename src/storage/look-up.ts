import type { Sql, SqlValue } from "./database.js";

/** The columns of every look-up, in this order. One that has no text or number selects '' or 0. */
export interface Finding {
  key: string;
  text: string;
  number: number;
}

interface Round {
  selects: string[];
  params: SqlValue[];
  rows: Promise<(Finding & { asker: number })[]>;
}

const rounds = new WeakMap<Sql, Round>();

/** A SELECT that shares one round trip with all that are asked for in the same breath. */
export async function lookUp(
  sql: Sql,
  [key, text, number]: readonly [key: string, text: string, number: string],
  from: string,
  params: readonly SqlValue[],
): Promise<Finding[]> {
  const round = rounds.get(sql) ?? openRound(sql);
  const asker = round.selects.length;
  round.selects.push(
    `SELECT ${asker} AS asker, ${key} AS key, ${text} AS text, ${number} AS number FROM ${from}`,
  );
  round.params.push(...params);
  return (await round.rows).filter((row) => row.asker === asker);
}

function openRound(sql: Sql): Round {
  const round: Round = {
    selects: [],
    params: [],
    rows: Promise.resolve().then(() => {
      rounds.delete(sql);
      return sql.query(round.selects.join(" UNION ALL "), round.params);
    }),
  };
  rounds.set(sql, round);
  return round;
}
