#include "interpreter.hpp"

#include <nanobind/stl/optional.h>

#include "kernstop/output.hpp"

namespace kernstop::python {
namespace {

/// Taking the GIL from a busy thread costs 5 ms.
constexpr std::chrono::milliseconds beat_interval(100);

const char* class_name(const Error& error) {
  if (dynamic_cast<const OptionError*>(&error) != nullptr) return "OptionError";
  if (dynamic_cast<const DataError*>(&error) != nullptr) return "DataError";
  if (dynamic_cast<const ResourceError*>(&error) != nullptr) return "ResourceError";
  if (dynamic_cast<const NumericalError*>(&error) != nullptr) return "NumericalError";
  return "Error";
}

}  // namespace

nb::str to_str(std::string_view text) {
  PyObject* decoded =
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace");
  if (decoded == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(decoded);
}

bool Heartbeat::operator()(const Progress& progress) {
  if (raised_) return false;
  if (Clock::now() < next_) return true;
  with_gil([&] {
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!listener_.is_none()) listener_(to_str(progress.stage), progress.done, progress.total);
    } catch (const nb::python_error&) {
      raised_ = std::current_exception();
    }
  });
  next_ = Clock::now() + beat_interval;
  return !raised_;
}

void translate_errors() {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const Error& error) {
      const nb::object type = nb::module_::import_("kernstop._errors").attr(class_name(error));
      const std::string message = escape_controls(respell(error.what(), Spelling::keyword));
      PyErr_SetObject(type.ptr(), type(to_str(message), to_str(error.code())).ptr());
    }
  });
}

}  // namespace kernstop::python
