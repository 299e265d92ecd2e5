//! The interpreter: one dispatch on the instruction set for a block, one on the opcode for each
//! instruction.

use std::ops::Range;

use fearless_simd::{Simd, dispatch, prelude::*};

use super::{Instruction, Tape};
use crate::graph::{Binary, Unary};
use crate::kernels::{Block, Lanes, apart, exp, faddeeva_into, ln, ln_1p, map, pow, sin_cos};

/// An instruction runs unless it has a mask in `live` without any of the given bits.
pub fn run(
    tape: &Tape,
    live: (&[u64], u64),
    bound: &[f64],
    columns: &[&[f64]],
    rows: Range<usize>,
    block: &mut Block,
) {
    block.set_rows(rows.len());
    dispatch!(block.isa().level(), simd => run_with(simd, tape, live, bound, columns, rows, block));
}

#[inline(always)]
fn run_with<S: Simd>(
    simd: S,
    tape: &Tape,
    (masks, bits): (&[u64], u64),
    bound: &[f64],
    columns: &[&[f64]],
    rows: Range<usize>,
    block: &mut Block,
) {
    for (k, (target, instruction)) in tape.code.iter().enumerate() {
        if masks.get(k).is_some_and(|mask| mask & bits == 0) {
            block.clear(*target);
            continue;
        }
        let (out, others) = block.split(*target);
        match *instruction {
            Instruction::Load(column) => load(out, &columns[column as usize][rows.clone()]),
            Instruction::Fill(value) => map!(simd, out, || Lanes::splat(simd, bound[value])),
            Instruction::Affine(scale, v, shift) => {
                let scale = bound[scale];
                let shift = bound[shift];
                let v = others.get(v);
                map!(simd, out, |v| v * scale + shift);
            }
            Instruction::ScaledAdd(scale, v, w) => {
                let scale = bound[scale];
                let v = others.get(v);
                let w = others.get(w);
                map!(simd, out, |v, w| v * scale + w);
            }
            Instruction::Reciprocal(scale, v) => {
                let scale = Lanes::splat(simd, bound[scale]);
                let v = others.get(v);
                map!(simd, out, |v| scale / v);
            }
            Instruction::Exp(scale, v) => {
                let scale = bound[scale];
                let v = others.get(v);
                apart!(simd, map!(simd, out, |v| exp(v * scale)));
            }
            Instruction::Unary(op, u) => unary(simd, op, out, others.get(u)),
            Instruction::Faddeeva(a, b, true) => {
                apart!(simd, faddeeva_into::<S, true>(simd, block, *target, [a, b]))
            }
            Instruction::Faddeeva(a, b, false) => {
                apart!(simd, faddeeva_into::<S, false>(simd, block, *target, [a, b]))
            }
            Instruction::Binary(op, a, b) => binary(simd, op, out, others.get(a), others.get(b)),
            Instruction::Select(test, a, b) => {
                let test = others.get(test);
                let a = others.get(a);
                let b = others.get(b);
                map!(simd, out, |test, a, b| test.simd_eq(0.0).select(b, a));
            }
            Instruction::Call(ref call, ref registers, slot) => {
                if let Some(column) = slot.and_then(|slot| tape.stored(bound, slot)) {
                    load(out, &column[rows.clone()]);
                    continue;
                }
                let mut arguments = vec![0.0; registers.len()];
                for (row, value) in out.iter_mut().enumerate() {
                    arguments
                        .iter_mut()
                        .zip(registers)
                        .for_each(|(argument, &r)| *argument = others.get(r)[row]);
                    *value = call.apply(&arguments);
                }
            }
        }
    }
}

#[inline(always)]
fn load(out: &mut [f64], values: &[f64]) {
    let (filled, padding) = out.split_at_mut(values.len());
    filled.copy_from_slice(values);
    // The last point again, so that padding takes no path that real points do not.
    padding.fill(filled.last().copied().unwrap_or(0.0));
}

/// Operations without a kernel of their own run the table's scalar form in a loop, which the
/// compiler vectorises where it can.
#[inline(always)]
fn unary<S: Simd>(simd: S, op: Unary, out: &mut [f64], u: &[f64]) {
    match op {
        Unary::Ln => apart!(simd, map!(simd, out, |u| ln(u))),
        Unary::Log1p => apart!(simd, map!(simd, out, |u| ln_1p(u))),
        Unary::Sin => apart!(simd, map!(simd, out, |u| sin_cos(u, 0))),
        Unary::Cos => apart!(simd, map!(simd, out, |u| sin_cos(u, 1))),
        _ => op.specialize(
            #[inline(always)]
            |op| {
                for (out, &u) in out.iter_mut().zip(u) {
                    *out = op.apply(u);
                }
            },
        ),
    }
}

#[inline(always)]
fn binary<S: Simd>(simd: S, op: Binary, out: &mut [f64], a: &[f64], b: &[f64]) {
    match op {
        Binary::Add => map!(simd, out, |a, b| a + b),
        Binary::Multiply => map!(simd, out, |a, b| a * b),
        Binary::Chain => {
            let zero = Lanes::splat(simd, 0.0);
            map!(simd, out, |a, b| (a.simd_ne(zero) & b.simd_ne(zero)).select(a * b, zero));
        }
        Binary::Power => apart!(simd, map!(simd, out, |a, b| pow(a, b))),
        _ => op.specialize(
            #[inline(always)]
            |op| {
                for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                    *out = op.apply(a, b);
                }
            },
        ),
    }
}
