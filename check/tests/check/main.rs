//! The checker on synthetic events, and the reports.

mod reports;
mod rules;
mod script;
