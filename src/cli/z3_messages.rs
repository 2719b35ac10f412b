//! Keeps Z3's complaints off standard error.
//!
//! Where a limit strikes at the wrong moment, Spacer prints "ASSERTION VIOLATION" and asks for a bug report. It then
//! answers `unknown`, which does no harm, since all that it says is only a guess. Z3 has no option against that, and
//! writes straight to C++'s `std::cerr`. So that stream is marked as bad, after which it writes nothing. The descriptor
//! and C's stream stay open, for the last words of the runtimes.

use std::ffi::{CStr, c_int, c_void};

const CERR: &CStr = c"_ZSt4cerr";
/// `std::basic_ios<char>::clear(iostate)`, which sets the state of a stream.
const SET_STATE: &CStr = c"_ZNSt9basic_iosIcSt11char_traitsIcEE5clearESt12_Ios_Iostate";
const BAD_BIT: c_int = 1;
/// By the Itanium C++ ABI, the offset of an object's first virtual base stands this many words before its methods.
const SLOT_OF_VIRTUAL_BASE: usize = 3;

/// To be called before any thread starts. It does nothing unless Z3 uses the GNU C++ library.
pub fn silence() {
    // SAFETY: both names end in a zero byte.
    let [stream, set_state] = [CERR, SET_STATE].map(|name| unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) });
    if stream.is_null() || set_state.is_null() {
        return;
    }
    // SAFETY: the mangled names fix both types. The stream is a `std::ostream`, whose only virtual base is the
    // `std::basic_ios` that the method takes. It was constructed when Z3 was loaded, and no other thread uses it yet.
    // The method throws only if the stream has asked for exceptions, which `std::cerr` has not.
    unsafe {
        let methods = *stream.cast::<*const isize>();
        let base = stream.byte_offset(*methods.sub(SLOT_OF_VIRTUAL_BASE));
        let set_state = std::mem::transmute::<*mut c_void, unsafe extern "C" fn(*mut c_void, c_int)>(set_state);
        set_state(base, BAD_BIT);
    }
}
