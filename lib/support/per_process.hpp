#pragma once

#include <pthread.h>

namespace kernstop {

/// The one `T` of this process. The child of a fork gets a new one, since the parent's threads and
/// the locks that they held are gone. None is ever destroyed, so threads may use it during exit.
template <class T>
T& per_process() {
  static T* instance = nullptr;
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, [] {
    instance = new T;
    pthread_atfork(nullptr, nullptr, [] { instance = new T; });
  });
  return *instance;
}

}  // namespace kernstop
