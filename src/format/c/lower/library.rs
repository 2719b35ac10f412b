//! Calls of functions that the file does not define.

use super::scopes::Meaning;
use super::{Lowering, Value};
use crate::arith::{Formula, Poly};
use crate::format::c::flow::{Access, Address, Contents, END, ERROR};
use crate::format::c::types::{BOOL, INT, LONG, Range, SIZE, Type};
use crate::its::GapKind;
use lang_c::ast::Expression;
use lang_c::span::Node;

/// They reach memory or jump in ways that are not modelled, as do the other functions of `string.h`.
const UNMODELLED: &str = "realloc gets fgets fread fwrite sprintf snprintf sscanf fscanf vprintf vfprintf vsprintf \
    vsnprintf getline bzero bcopy qsort bsearch setjmp _setjmp longjmp siglongjmp signal raise atexit fork vfork system \
    pause pthread_create thrd_create va_start va_copy strcpy strncpy strcat strncat strncmp strchr strrchr strstr \
    strdup strndup strtok strspn strcspn strpbrk strtol strtoul strtod memchr";
const DETERMINED: &str = "isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit \
    toupper tolower atoi atol strcmp printf fprintf puts fputs putchar putc fputc";
const OF_FLOATS: &str = "sqrt pow exp log log2 log10 sin cos tan atan atan2 fabs floor ceil round trunc fmod atof";

fn is_among(name: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == name)
}

impl<'a> Lowering<'a> {
    pub(super) fn call_library(
        &mut self,
        name: &str,
        values: Vec<Value>,
        expressions: &'a [Node<Expression>],
    ) -> Value {
        let declared = match self.scopes.get(name) {
            Some(Meaning::Function(Type::Function(result, _))) => Some(Type::clone(result)),
            _ => None,
        };
        let short = name.strip_prefix("__builtin_").unwrap_or(name);
        if !matches!(short, "assert" | "expect") {
            self.pay();
        }
        if let Some(value) = self
            .control(short, &values)
            .or_else(|| self.memory(short, &values))
            .or_else(|| self.numeric(short, &values))
        {
            return declared.map_or(value.clone(), |ty| self.convert(value, &ty));
        }
        let takes_function = values.iter().any(|value| matches!(value.ty.pointee(), Some(Type::Function(..))));
        if takes_function || is_among(short, UNMODELLED) || short != name {
            self.give_up(if takes_function { GapKind::FunctionPointer } else { GapKind::Library });
        }
        match short {
            "printf" | "puts" | "perror" | "atoi" | "atol" | "strcmp" => self.read_strings(&values, expressions),
            "fprintf" => {
                self.read_strings(values.get(1..).unwrap_or_default(), expressions.get(1..).unwrap_or_default())
            }
            "fputs" => self.read_strings(&values[..values.len().min(1)], expressions),
            "scanf" => self.scan(values.get(1..).unwrap_or_default()),
            "fflush" | "fputc" | "putc" | "fgetc" | "getc" | "feof" | "fclose" => {}
            _ => {
                for address in values.iter().filter_map(Value::address) {
                    self.access(Access::Clobber(address), &[]);
                }
            }
        }
        let ty = declared.unwrap_or_else(|| implicit_result(name));
        // The library's results follow from its arguments, so no run may count on a particular one.
        if is_among(name, DETERMINED) {
            return self.unknown(ty, GapKind::Library);
        }
        self.any_result(name, ty)
    }

    /// The choice is named after the call, so that a proof shows which result it needs.
    fn any_result(&mut self, name: &str, ty: Type) -> Value {
        let vars = self.temporaries(&ty);
        self.choose(&vars, &ty, &format!("{}.line{}", name.trim_start_matches("__VERIFIER_"), self.line));
        Value::held_in(ty, &vars)
    }

    fn control(&mut self, name: &str, values: &[Value]) -> Option<Value> {
        match (name, values) {
            ("exit" | "abort" | "_exit" | "_Exit" | "quick_exit" | "trap", _) => self.leave_for(END),
            ("__assert_fail" | "__assert_rtn" | "__assert", _) => self.leave_for(ERROR),
            ("assert" | "__VERIFIER_assume", [value]) => {
                let holds = self.condition(value.clone());
                self.unless(&holds, if name == "assert" { ERROR } else { END });
            }
            ("expect", [value, _]) => return Some(self.convert(value.clone(), &LONG)),
            _ => return None,
        }
        Some(Value::void())
    }

    fn numeric(&mut self, name: &str, values: &[Value]) -> Option<Value> {
        let term = match (name, values) {
            ("abs" | "labs" | "llabs", [value]) => {
                let term = self.number(value.clone(), &LONG);
                self.either(&Formula::non_negative(&term), &term, &-&term)
            }
            ("rand", []) if self.source.has_headers => {
                let value = self.any_result(name, SIZE);
                self.number(value, &SIZE)
            }
            _ if is_among(name, OF_FLOATS) && self.source.has_headers => {
                return Some(self.unknown(Type::Float(8), GapKind::Float));
            }
            _ => return None,
        };
        Some(Value {
            is_natural: true,
            ..Value::of(if matches!(name, "abs" | "rand") { INT } else { LONG }, vec![term])
        })
    }

    fn memory(&mut self, name: &str, values: &[Value]) -> Option<Value> {
        match (name, values) {
            ("malloc" | "alloca", [size]) => {
                let size = self.number(size.clone(), &SIZE);
                return Some(self.new_object(size, Contents::Any, name == "malloc"));
            }
            ("calloc", [count, size]) => {
                let (count, size) = (self.number(count.clone(), &SIZE), self.number(size.clone(), &SIZE));
                let size = self.product(&count, &size);
                return Some(self.new_object(size, Contents::Zero, true));
            }
            ("strlen", [text]) => {
                let (address, length) = (self.as_address(text), self.temporaries(&SIZE));
                self.access(Access::Measure(address), &length);
                return Some(Value::held_in(SIZE, &length));
            }
            ("free", [pointer]) => {
                let address = self.as_address(pointer);
                self.access(Access::Free(address), &[]);
            }
            ("memset" | "memcpy" | "memmove" | "memcmp", [first, second, bytes]) => {
                let bytes = self.number(bytes.clone(), &SIZE);
                if name != "memset" {
                    let address = self.as_address(second);
                    self.access(Access::Touch { address, bytes: bytes.clone(), writes: false }, &[]);
                }
                let address = self.as_address(first);
                self.access(Access::Touch { address: address.clone(), bytes, writes: name != "memcmp" }, &[]);
                return Some(if name == "memcmp" {
                    self.unknown(INT, GapKind::Library)
                } else {
                    Value::pointer_to(Type::Void, address)
                });
            }
            _ => return None,
        }
        Some(Value::void())
    }

    fn as_address(&mut self, value: &Value) -> Address {
        let pointer = self.convert(value.clone(), &Type::Void.pointer());
        pointer.address().unwrap_or(Address { object: Poly::int(0), offset: Poly::int(1) })
    }

    fn new_object(&mut self, size: Poly, contents: Contents, is_on_heap: bool) -> Value {
        let site = self.add_site(self.purpose.unwrap_or_default(), &Type::Void, contents);
        self.flow.sites[site].is_on_heap = is_on_heap;
        if !is_on_heap {
            self.frame.stack_sites.push(site);
        }
        Value::pointer_to(Type::Void, self.allocate(site, size))
    }

    /// Each pointer to characters must be a string, and a literal is one. `%n` writes through a pointer to a number.
    fn read_strings(&mut self, values: &[Value], expressions: &[Node<Expression>]) {
        for (value, expression) in values.iter().zip(expressions) {
            match (value.address(), value.ty.pointee()) {
                _ if matches!(expression.node, Expression::StringLiteral(_)) => {}
                (Some(address), Some(Type::Integer(1, _))) => self.access(Access::Measure(address), &[]),
                (Some(address), Some(Type::Integer(..))) => self.access(Access::Clobber(address), &[]),
                _ => {}
            }
        }
    }

    /// A number that is read has any value. A string that is read may overrun its buffer.
    fn scan(&mut self, targets: &[Value]) {
        for target in targets {
            match target.ty.pointee().cloned() {
                Some(ty @ (Type::Integer(2.., _) | Type::Float(_))) => {
                    let (place, value) = (self.pointee(target), self.any_result("scanf", ty));
                    self.store(&place, value);
                }
                _ => self.give_up(GapKind::Library),
            }
        }
    }
}

/// The type of a function that nothing declares.
fn implicit_result(name: &str) -> Type {
    match name.strip_prefix("__VERIFIER_nondet_").unwrap_or_default() {
        "bool" | "_Bool" => BOOL,
        "float" | "double" => Type::Float(8),
        "pointer" => Type::Void.pointer(),
        "uchar" | "ushort" => Type::Integer(2, Range::Unsigned),
        "uint" | "unsigned" | "u32" => Type::Integer(4, Range::Unsigned),
        "ulong" | "ulonglong" | "size_t" => SIZE,
        "long" | "longlong" => LONG,
        _ => INT,
    }
}
