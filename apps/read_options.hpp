#pragma once

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/variables_map.hpp>

#include "kernstop/table.hpp"

namespace kernstop::app {

/// The flags that override what the reader works out from a file.
boost::program_options::options_description read_flags();

/// What those flags ask for. Throws `OptionError`.
ReadOptions read_options(const boost::program_options::variables_map& flags);

}  // namespace kernstop::app
