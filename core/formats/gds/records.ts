/** GDSII record types, each with its data type in the low byte, and the format's own floating-point numbers. */

export const RECORD = {
  HEADER: 0x0002,
  BGNLIB: 0x0102,
  LIBNAME: 0x0206,
  UNITS: 0x0305,
  ENDLIB: 0x0400,
  BGNSTR: 0x0502,
  STRNAME: 0x0606,
  ENDSTR: 0x0700,
  BOUNDARY: 0x0800,
  PATH: 0x0900,
  SREF: 0x0a00,
  AREF: 0x0b00,
  TEXT: 0x0c00,
  LAYER: 0x0d02,
  DATATYPE: 0x0e02,
  WIDTH: 0x0f03,
  XY: 0x1003,
  ENDEL: 0x1100,
  SNAME: 0x1206,
  COLROW: 0x1302,
  NODE: 0x1500,
  TEXTTYPE: 0x1602,
  PRESENTATION: 0x1701,
  STRING: 0x1906,
  STRANS: 0x1a01,
  MAG: 0x1b05,
  ANGLE: 0x1c05,
  PATHTYPE: 0x2102,
  ELFLAGS: 0x2601,
  NODETYPE: 0x2a02,
  PROPATTR: 0x2b02,
  PROPVALUE: 0x2c06,
  BOX: 0x2d00,
  BOXTYPE: 0x2e02,
  PLEX: 0x2f03,
  BGNEXTN: 0x3003,
  ENDEXTN: 0x3103,
  STRCLASS: 0x3401,
} as const;

export const MIRRORED = 0x8000;
export const ABSOLUTE_MAGNIFICATION_OR_ANGLE = 0x0006;

/** A sign bit, a power of 16 in excess 64, and a 56-bit fraction. */
export function readReal(bytes: Buffer, at: number): number {
  const fraction = (bytes.readUIntBE(at + 1, 3) * 2 ** 32 + bytes.readUInt32BE(at + 4)) / 2 ** 56;
  return (bytes[at] & 0x80 ? -1 : 1) * fraction * 16 ** ((bytes[at] & 0x7f) - 64);
}

export function writeReal(bytes: Buffer, at: number, value: number): void {
  let fraction = Math.abs(value);
  let exponent = fraction === 0 ? 0 : 64;
  for (; fraction >= 1; exponent++) fraction /= 16;
  for (; fraction > 0 && fraction < 1 / 16; exponent--) fraction *= 16;
  bytes.writeBigUInt64BE(BigInt(Math.round(fraction * 2 ** 56)), at);
  bytes[at] = (value < 0 ? 0x80 : 0) | exponent;
}
