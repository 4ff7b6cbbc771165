#pragma once

#include "table/choice.hpp"

namespace kernstop::table {

/// Says where a choice may not be what its user expects, given what the columns hold. With
/// `takes_all`, the user named no predictors, so the columns left out matter too.
Notes notes_on_choice(const Schema& schema, const Choice& choice, bool takes_all);

}  // namespace kernstop::table
