//! Evaluates a term as an arithmetic expression.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::allowance;
use crate::arithmetic::{ArithmeticError, FUNCTIONS, Function, Number};
use crate::fault::{Culprit, Fault};
use crate::heap::Heap;
use crate::store::{Constant, Functor, Store, Tag, Word, names};

/// What a function costs for each word of its operands. A product of the largest takes 800 ns a word.
const WORK_PER_WORD: usize = 16;
const QUICK_DEPTH: usize = 8;
const QUICK_TERM_DEPTH: u32 = 4;

enum Step {
    Evaluate(Word),
    Apply(Function),
}

pub(crate) struct Evaluator {
    functions: HashMap<Functor, Function>,
}

impl Evaluator {
    pub(super) fn new(store: &mut Store) -> Evaluator {
        let entry = |&(name, function): &(&str, Function)| {
            (store.atom(name).with_arity(function.arity()), function)
        };
        Evaluator { functions: FUNCTIONS.iter().map(entry).collect() }
    }

    pub(crate) fn evaluate(&self, heap: &Heap, expression: Word) -> Result<Number, Fault> {
        match quick_term(heap, expression, QUICK_TERM_DEPTH) {
            Some(value) => Ok(Number::Integer(value)),
            None => allowance::stoppable(|| self.evaluate_in_steps(heap, expression))?,
        }
    }

    fn evaluate_in_steps(&self, heap: &Heap, expression: Word) -> Result<Number, Fault> {
        let mut steps: SmallVec<[Step; 8]> = smallvec::smallvec![Step::Evaluate(expression)];
        let mut values: SmallVec<[Number; 4]> = SmallVec::new();
        // Those of all the values.
        let mut words = 0;
        while let Some(step) = steps.pop() {
            if allowance::spend(1 + WORK_PER_WORD * values.last().map_or(0, |it| it.words() - 1)) {
                allowance::require(words * size_of::<u64>() + size_of_val(&steps[..]));
            }
            let mut operand = || {
                let value = values.pop().expect("a function follows its operands");
                words -= value.words();
                value
            };
            let value = match step {
                Step::Apply(Function::Constant(constant)) => constant(),
                Step::Apply(Function::Unary(function)) => {
                    function(operand()).map_err(arithmetic_fault)?
                }
                Step::Apply(Function::Binary(function)) => {
                    let right = operand();
                    function(operand(), right).map_err(arithmetic_fault)?
                }
                Step::Evaluate(term) => match self.expand(heap, heap.resolve(term), &mut steps)? {
                    Some(number) => number,
                    None => continue,
                },
            };
            words += value.words();
            values.push(value);
        }
        allowance::spend(WORK_PER_WORD * (words - 1));
        Ok(values.pop().expect("an expression has a value"))
    }

    /// The value of a number, or of a text of one character. Any other term becomes steps.
    fn expand(
        &self,
        heap: &Heap,
        term: Word,
        steps: &mut SmallVec<[Step; 8]>,
    ) -> Result<Option<Number>, Fault> {
        if let Some(number) = heap.store.as_number(term) {
            return Ok(Some(number));
        }
        if let Some(Constant::String(text)) = heap.store.constant(term)
            && let Ok(character) = text.parse::<char>()
        {
            return Ok(Some(Number::Integer(character as i64)));
        }
        if let Some([only, tail]) = heap.unpack(term, names::CONS)
            && tail == names::NIL.word()
        {
            steps.push(Step::Evaluate(only));
            return Ok(None);
        }
        let functor = heap.functor(term).ok_or_else(|| Heap::mismatch("evaluable", term))?;
        let function =
            self.functions.get(&functor).ok_or_else(|| Fault::wrong_type("evaluable", functor))?;
        steps.push(Step::Apply(*function));
        steps.extend(heap.arguments(term).iter().rev().copied().map(Step::Evaluate));
        Ok(None)
    }
}

pub(crate) fn arithmetic_fault(error: ArithmeticError) -> Fault {
    match error {
        ArithmeticError::ZeroDivisor => Fault::evaluation("zero_divisor"),
        ArithmeticError::Undefined => Fault::evaluation("undefined"),
        ArithmeticError::FloatOverflow => Fault::evaluation("float_overflow"),
        ArithmeticError::NotInteger(number) => {
            Fault::wrong_type("integer", Culprit::Number(number))
        }
        ArithmeticError::NotFloat(number) => Fault::wrong_type("float", Culprit::Number(number)),
        ArithmeticError::TooLarge => {
            Fault::resource("memory").because("an integer can have 4,194,304 bits at most")
        }
        ArithmeticError::DivisorTooDear => Fault::representation("max_gcd_argument")
            .because("the smaller argument of gcd or lcm can have 262,144 bits at most"),
    }
}

/// The value of a shallow term, or `None` if anything but small integers turns up.
fn quick_term(heap: &Heap, term: Word, depth: u32) -> Option<i64> {
    let term = heap.resolve(term);
    if !term.is_compound() {
        return term.as_small_integer();
    }
    let value = |term| quick_term(heap, term, depth.checked_sub(1)?);
    match *heap.parts(term) {
        [functor, left, right] => quick_apply(functor.as_functor(), value(left)?, value(right)?),
        [functor, only] => quick_apply(functor.as_functor(), value(only)?, 0),
        _ => None,
    }
}

/// The values of up to two expressions in postfix order, or `None` if anything but small integers turns up.
#[inline(always)]
pub(crate) fn quick_values(postfix: &[Word], variable: impl Fn(usize) -> Word) -> Option<[i64; 2]> {
    let (mut stack, mut depth) = ([0; QUICK_DEPTH], 0);
    for &word in postfix {
        let value = match word.tag() {
            Tag::Variable => variable(word.index()).as_small_integer(),
            Tag::Functor => {
                depth -= word.as_functor().arity();
                quick_apply(word.as_functor(), *stack.get(depth)?, *stack.get(depth + 1)?)
            }
            _ => word.as_small_integer(),
        };
        *stack.get_mut(depth)? = value?;
        depth += 1;
    }
    Some([stack[0], stack[1]])
}

#[inline(always)]
pub(crate) fn quick_apply(function: Functor, left: i64, right: i64) -> Option<i64> {
    match (function.name(), function.arity()) {
        (names::PLUS, 2) => left.checked_add(right),
        (names::MINUS, 2) => left.checked_sub(right),
        (names::STAR, 2) => left.checked_mul(right),
        (names::DOUBLE_SLASH, 2) => left.checked_div(right),
        (names::MOD, 2) if right > 0 => left.checked_rem_euclid(right),
        (names::MIN, 2) => Some(left.min(right)),
        (names::MAX, 2) => Some(left.max(right)),
        (names::MINUS, 1) => left.checked_neg(),
        (names::ABS, 1) => left.checked_abs(),
        (names::INT32, 1) => Some((left as i32).into()),
        (names::UINT32, 1) => Some((left as u32).into()),
        _ => None,
    }
}
