//! A model as a whole: its size, its reachability graph, its structure, and its net in another format.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use super::{Content, Model, room};
use crate::bnn::ChainError;
use crate::bnn::model::estimates;
use crate::check::{Exploration, Options, Query, Verdict, check};
use crate::error::Error;
use crate::format::{self, Format, Written};
use crate::limits::{Grace, Limits, Notice};
use crate::report::tables::{self, SizeTables};
use crate::report::{Graph, StructureReport, Table, picture};
use crate::structure::Structure;

/// The paper's estimates of the size of three networks, beside their exact sizes.
pub fn size_estimates() -> Table {
    SizeTables { estimates: Some(tables::estimates(estimates())), ..SizeTables::default() }.table(Verdict::Holds)
}

impl Model {
    /// Counts places, transitions and arcs by segment. With `can_fire`, it also finds how many transitions of each can ever
    /// fire, and with `estimate` it adds the table of [`size_estimates`].
    ///
    /// ```
    /// use petri_unfold::report::Report;
    ///
    /// let sizes = petri_unfold::Model::read("mnist_size")?.size(false, false, &Default::default())?;
    /// assert!(sizes.text().contains("weight_update"));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn size(&self, can_fire: bool, estimate: bool, options: &Options) -> Result<Table, Error> {
        let reduced = self.changes.without.first().map(|_| self.net(&options.unfolding.limits)).transpose()?;
        let (segments, kinds) = match &self.content {
            _ if let Some(net) = &reduced => (tables::net_size(net), None),
            Content::Bnn(spec) => (tables::bnn_size(spec), can_fire.then(|| spec.kinds_of_segments())),
            Content::Net { net, .. } => (tables::net_size(net), None),
        };
        let estimates = estimate.then(|| tables::estimates(estimates()));
        let mut sizes = SizeTables { segments: Some(segments), firing: None, estimates };
        let mut is_settled = true;
        if can_fire {
            let limits = &options.unfolding.limits;
            let (net, options) = (self.net(limits)?, self.suited(options));
            let own = Arc::clone(&net);
            let analysis =
                limits.guard(Grace::USUAL, move || check(&own, &[Query::no_dead_transitions()], &options))?;
            is_settled = analysis.answers[0].open_transitions.as_ref().is_none_or(Vec::is_empty);
            sizes.firing = Some(tables::firing_by_segment(&net, &analysis.answers[0], kinds.as_ref()));
        }
        Ok(sizes.table(Verdict::of_work(is_settled)))
    }

    /// Explores the reachability graph breadth first. With no `max_markings` it stops at a million, or sooner if the net is
    /// wide or unbounded.
    ///
    /// ```
    /// let graph = petri_unfold::Model::read("mutex")?.graph(None, &Default::default())?;
    /// assert_eq!((graph.markings().len(), graph.firings().count()), (8, 14));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn graph(&self, max_markings: Option<NonZeroUsize>, limits: &Limits) -> Result<Graph, Error> {
        let (net, scope, own) = (self.net(limits)?, self.scope(), limits.clone());
        let most = max_markings.map(NonZeroUsize::get);
        Ok(limits.guard(Grace::USUAL, move || Graph { exploration: Exploration::of(&net, most, &own), net, scope })?)
    }

    /// Finds the net's classes, invariants, siphons, traps and redundant places. No list gets more than `max_items` entries.
    ///
    /// ```
    /// let structure = petri_unfold::Model::read("mutex")?.structure(100.try_into()?, &Default::default())?;
    /// assert!(structure.place_invariants().map(|(_, tokens)| tokens).eq([1, 1, 1]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn structure(&self, max_items: NonZeroUsize, options: &Options) -> Result<StructureReport, Error> {
        let limits = &options.unfolding.limits;
        let (net, scope, options) = (self.net(limits)?, self.scope(), self.suited(options));
        let find = move || StructureReport { structure: Structure::of(&net, max_items.get(), &options), net, scope };
        Ok(limits.guard(Grace::USUAL, find)?)
    }

    /// Saves the net in the format that the extension of `path` stands for, or draws it if that is `.svg`. What the format
    /// cannot hold is the subject of a note. A trained BNN can be saved as `.v`, a Verilog module with the file's name.
    ///
    /// ```
    /// use petri_unfold::Model;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let file = folder.path().join("mutex.pnml");
    /// Model::read("mutex")?.convert(&file, &Default::default())?;
    /// assert!(Model::read(&file)?.convert(&file, &Default::default()).is_err(), "no output replaces an input");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn convert(&self, path: &Path, limits: &Limits) -> Result<Table, Error> {
        if format::extension(path) == "v" {
            return self.save_verilog(path, limits);
        }
        let format = Format::of_path(path);
        if format.is_none() && format::extension(path) != "svg" {
            let cause = "a net is written as .pnml, .ll_net, .g, .work, .net, .lola or .dot, or drawn as .svg, and a trained BNN as .v";
            return Err(Error::in_file(path, None, cause));
        }
        let (outputs, net) = (self.output("the file", path, limits)?, self.net(limits)?);
        let own = Arc::clone(&net);
        let written = limits.guard(Grace::USUAL, move || match format {
            Some(format) => format::write(&own, format),
            None => {
                let (svg, left_out) = picture::net_svg(&own);
                Ok(Written { bytes: svg.into_bytes(), notes: Vec::from_iter(left_out) })
            }
        })?;
        let Written { bytes, notes } = written.map_err(|cause| Error::in_file(path, None, cause))?;
        outputs.save(path, move |out| out.write_all(&bytes))?;
        limits.notify(Notice::Note, &notes);
        Ok(tables::conversion((&*net).into(), path, &notes))
    }

    fn save_verilog(&self, path: &Path, limits: &Limits) -> Result<Table, Error> {
        let (spec, outputs) = (self.trained_for("Verilog")?, self.output("the file", path, limits)?);
        let mut options = Options::default();
        (options.unfolding.limits, options.unfolding.threads) = (limits.clone(), NonZeroUsize::MIN);
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let text = room::inference(spec.clone(), &options)?.verilog(&name, limits).map_err(ChainError::from)?;
        outputs.save(path, move |out| out.write_all(text.as_bytes()))?;
        Ok(tables::conversion(spec.into(), path, &[]))
    }
}
