export default {
  template: "<div></div>",
  props: { options: Object },
  async mounted() {
    this.Plotly = (await import("nicegui-plotly")).Plotly;
    if (!this.$el.isConnected) return; // it was removed while Plotly was loading
    this.update();
    this.observer = new ResizeObserver(() => this.resize());
    this.observer.observe(this.$el);
  },
  unmounted() {
    this.observer?.disconnect();
    this.Plotly?.purge(this.$el);
  },
  methods: {
    update() {
      this.Plotly?.react(this.$el, Vue.toRaw(this.options));
    },
    resize() {
      const drawn = this.$el.querySelector(".main-svg")?.getBoundingClientRect();
      const { clientWidth, clientHeight } = this.$el;
      if (drawn && Math.abs(drawn.width - clientWidth) + Math.abs(drawn.height - clientHeight) > 2) {
        this.Plotly.relayout(this.$el, { autosize: true });
      }
    },
  },
};
